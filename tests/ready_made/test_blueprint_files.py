"""How the blueprints reach the user, and how they leave."""

from pathlib import Path
import re
import shutil

from homeassistant.components.automation.helpers import async_get_blueprints
import pytest

from custom_components.echonet_energy.ready_made import blueprints
from tests.simulator import CertifiedPcs

from .automations import automate, start_automations

SEVEN = {
    "car_surplus",
    "cheap_hours",
    "fault_notice",
    "hot_water_surplus",
    "negative_price",
    "saving_event",
    "storm_warning",
}


@pytest.fixture
def folder(hass):
    return Path(hass.config.path("blueprints/automation/echonet_energy"))


def names(folder):
    return {path.stem for path in folder.glob("*")}


async def test_the_first_device_brings_the_blueprints_beside_home_assistants_own(
    user, hass, folder
):
    await start_automations(hass)
    await user.install(CertifiedPcs())

    assert names(folder) == SEVEN
    assert "motion_light" in names(folder.with_name("homeassistant"))


async def test_a_japanese_home_gets_every_text_in_japanese(user, hass):
    hass.config.language = "ja"
    await start_automations(hass)
    await user.install(CertifiedPcs())

    for name in SEVEN:
        found = await async_get_blueprints(hass).async_get_blueprint(f"echonet_energy/{name}.yaml")
        for part in (found.metadata, *found.inputs.values()):
            texts = [part["name"], part["description"]]
            if "text" in part.get("selector", ()) and part["default"]:
                texts.append(part["default"])
            assert all(re.search("[ぁ-ヿ一-鿿]", text) for text in texts), part


async def test_an_update_replaces_only_what_the_user_has_not_edited_or_deleted(
    user, hass, folder, tmp_path, monkeypatch
):
    await start_automations(hass)
    pcs = await user.install(CertifiedPcs())
    edited = (folder / "cheap_hours.yaml").read_text().replace("23:00:00", "01:00:00")
    (folder / "cheap_hours.yaml").write_text(edited)
    (folder / "storm_warning.yaml").unlink()

    newer = shutil.copytree(blueprints.SHIPPED, tmp_path / "newer")
    for path in newer.glob("*.yaml"):
        path.write_text(path.read_text().replace("  name: ", "  name: Newer ", 1))
    monkeypatch.setattr(blueprints, "SHIPPED", newer)
    # As after the restart that follows an update.
    await hass.data.pop("echonet_energy_ready_made").aclose()
    await user.reload(pcs)

    assert "Newer" in (folder / "fault_notice.yaml").read_text()
    assert (folder / "cheap_hours.yaml").read_text() == edited
    assert names(folder) == SEVEN - {"storm_warning"}


async def test_removing_the_last_entry_keeps_only_what_is_edited_or_in_use(user, hass, folder):
    first, last = await user.install(CertifiedPcs()), await user.install(CertifiedPcs())
    await automate(hass, "fault_notice", faults=[user.entity_id(last, "fault")])
    with (folder / "cheap_hours.yaml").open("a") as file:
        file.write("# Mine\n")

    await hass.config_entries.async_remove(user.entry(first).entry_id)
    assert names(folder) == SEVEN
    await hass.config_entries.async_remove(user.entry(last).entry_id)
    assert names(folder) == {"cheap_hours", "fault_notice"}

    await user.install(CertifiedPcs())
    assert names(folder) == SEVEN
