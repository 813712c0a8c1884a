"""Making an automation from one of our blueprints, as the editor does."""

import json
from pathlib import Path

from homeassistant.setup import async_setup_component


async def start_automations(hass):
    assert await async_setup_component(hass, "automation", {})
    await hass.async_block_till_done()


async def automate(hass, name, **inputs):
    await start_automations(hass)
    use = {"path": f"echonet_energy/{name}.yaml", "input": inputs}
    automations = [{"id": name, "alias": name, "use_blueprint": use}]
    Path(hass.config.path("automations.yaml")).write_text(json.dumps(automations))  # noqa: ASYNC240
    await hass.services.async_call("automation", "reload", blocking=True)
    assert hass.states.get(f"automation.{name}").state == "on"
