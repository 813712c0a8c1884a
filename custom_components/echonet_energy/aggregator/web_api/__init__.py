"""The ECHONET Lite Web API and our extension of it, as `docs/openapi.yaml` describes them."""

import asyncio

from homeassistant.core import HomeAssistant
from homeassistant.util.hass_dict import HassKey

from ...const import DOMAIN
from ..link import Link
from .controls import stored_controls
from .desk import Desk
from .gate import Gate
from .holds import async_release, held_devices

_GATE: HassKey[Gate] = HassKey(f"{DOMAIN}_web_api_gate")


async def async_setup_entry(hass: HomeAssistant, link: Link) -> None:
    """Serve the API. Until the user has issued a token, it answers everything with 401."""
    await Desk(hass, link).async_start()
    # A view cannot be taken away again.
    if _GATE not in hass.data:
        hass.http.register_view(hass.data.setdefault(_GATE, Gate()))


async def async_remove_entry(hass: HomeAssistant) -> None:
    """Release what the aggregator holds, and forget what it was promised."""
    await asyncio.gather(*map(async_release, held_devices(hass)))
    await stored_controls(hass).async_remove()
