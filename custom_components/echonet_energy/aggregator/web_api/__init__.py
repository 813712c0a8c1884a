"""The ECHONET Lite Web API and our extension of it, as `docs/openapi.yaml` describes them."""

import asyncio

from homeassistant.core import HomeAssistant

from ..contract import standing_document
from ..link import Link
from .controls import stored_controls
from .desk import LAST_CONTRACT, Desk
from .gate import Gate
from .holds import async_release, held_devices


async def async_setup(hass: HomeAssistant) -> None:
    """Serve the API. Until the user has issued a token, it answers everything with 401."""
    standing = await standing_document(hass).async_load()
    hass.data[LAST_CONTRACT] = standing.contract if standing else None
    hass.http.register_view(Gate())


async def async_setup_entry(hass: HomeAssistant, link: Link) -> None:
    """Put the household behind the gate."""
    await Desk(hass, link).async_start()


async def async_remove_entry(hass: HomeAssistant) -> None:
    """Release what the aggregator holds, and forget what it was promised."""
    hass.data[LAST_CONTRACT] = None
    await asyncio.gather(*map(async_release, held_devices(hass)))
    await stored_controls(hass).async_remove()
