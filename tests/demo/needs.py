"""What `scripts/setup` provides. A test that lacks it skips, but never in CI."""

import os

import pytest

from .hass import CHECKOUT


def need(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def environment(name):
    """The interpreter of one of the other Python environments."""
    python = CHECKOUT / f".venv-{name}/bin/python"
    need(python.exists(), f"needs `scripts/setup {name}`")
    return python
