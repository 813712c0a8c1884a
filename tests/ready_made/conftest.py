"""Blueprints are files, so these tests get a configuration folder of their own."""

import pytest


@pytest.fixture
def hass_config_dir(tmp_path):
    (tmp_path / "configuration.yaml").write_text("automation: !include automations.yaml\n")
    (tmp_path / "automations.yaml").write_text("[]\n")
    return str(tmp_path)
