"""The main job, from an installed copy of the folder in a real Home Assistant."""

import asyncio
import json

import pytest

from tests.demo.client import DOMAIN, until
from tests.demo.hass import Hass
from tests.simulator import Battery, CertifiedPcs

from .sources import from_git, from_zip, install

pytestmark = pytest.mark.real_time


async def regulate(hass, pcs):
    """Set 1500 W and switch command control on."""
    target = await hass.entity_id(pcs, "em_target")
    switch = await hass.entity_id(pcs, "command_control")
    await hass.until_state(switch, "off")
    await hass.call("number.set_value", entity_id=target, value=1500)
    await hass.call("switch.turn_on", entity_id=switch)
    await until(lambda: pcs.running and round(pcs.power) == 1500)
    await hass.until_state(switch, "on")
    return switch


async def charge(hass, battery, seconds):
    mode = await hass.entity(battery, "operation_mode")
    await hass.until_state(mode["entity_id"], "auto")
    await hass.call(
        f"{DOMAIN}.charge", device_id=mode["device_id"], power=2000, duration={"seconds": seconds}
    )
    await until(lambda: round(battery.power) == 2000)


def traces(config):
    """What names the integration among Home Assistant's files, besides the folder itself."""
    # Home Assistant itself remembers removed devices and entities for a while.
    remembered = {"deleted_devices", "deleted_entities"}
    found = [
        path.name
        for path in config.rglob("*echonet*")
        if "custom_components" not in path.relative_to(config).parts
    ]
    for path in (config / ".storage").iterdir():
        data = json.loads(path.read_text())["data"]
        kept = (
            {k: v for k, v in data.items() if k not in remembered}
            if isinstance(data, dict)
            else data
        )
        if "echonet" in json.dumps(kept):
            found.append(path.name)
    return found


@pytest.mark.parametrize(
    ("source", "python"), [(from_git, "oldest"), (from_zip, "newest")], indirect=["python"]
)
async def test_an_installed_copy_does_the_main_job_and_leaves_nothing_behind(
    home, tmp_path, source, python
):
    pcs, battery = CertifiedPcs(), Battery()
    nodes = [await home.add_node(pcs), await home.add_node(battery)]
    config = install(source, tmp_path)

    async with Hass(config, python=python) as hass:
        entries = [await hass.add_node(node.address) for node in nodes]
        frequency = await hass.entity_id(pcs, "grid_frequency")
        first = await hass.until_number(frequency)
        second = await hass.until_number(frequency, lambda hertz: hertz != first)
        assert [first, second] == pytest.approx([50, 50], abs=0.3)
        assert "echonet-energy" in await hass.command("get_panels")
        blueprints = await hass.command("blueprint/list", domain="automation")
        assert f"{DOMAIN}/cheap_hours.yaml" in blueprints

        switch = await regulate(hass, pcs)
        await hass.until_state(await hass.entity_id(pcs, "device_power"), "1500")
        await hass.call("switch.turn_off", entity_id=switch)
        assert not pcs.running

        await regulate(hass, pcs)
        await charge(hass, battery, seconds=3600)
        for entry in entries:
            await hass.rest("DELETE", f"/api/config/config_entries/entry/{entry}")
        assert not pcs.running
        assert (battery.mode, battery.charge_method) == ("auto", "maximum")
        assert "echonet-energy" not in await hass.command("get_panels")

    assert traces(config) == []
    assert hass.complaints() == []


async def test_unloading_stopping_and_killing_each_leave_no_device_running(home, tmp_path):
    pcs, battery = CertifiedPcs(), Battery()
    nodes = [await home.add_node(pcs), await home.add_node(battery)]

    async with Hass(tmp_path) as hass:
        entry, _ = [await hass.add_node(node.address) for node in nodes]

        await regulate(hass, pcs)
        await hass.command("config_entries/disable", entry_id=entry, disabled_by="user")
        assert not pcs.running
        await hass.command("config_entries/disable", entry_id=entry, disabled_by=None)

        await regulate(hass, pcs)
        await hass.stop()
        assert not pcs.running
        await hass.start()

        await regulate(hass, pcs)
        ends = asyncio.get_running_loop().time() + 30
        await charge(hass, battery, seconds=30)
        await hass.kill()
        home.controller_restarted()
        assert (pcs.running, battery.mode) == (True, "charge")
        await hass.start()

        await until(lambda: not pcs.running)
        assert pcs.watchdog_trips == 0
        await until(lambda: battery.mode == "auto")
        assert asyncio.get_running_loop().time() >= ends
        assert battery.charge_method == "maximum"

    assert hass.complaints() == []
