"""What a household gets with no set-up: a dashboard, energy sources and blueprints."""

from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from functools import partial

from homeassistant.core import HomeAssistant, callback
from homeassistant.setup import async_when_setup
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN
from . import blueprints, dashboard, energy_offer

type Offer = Callable[[HomeAssistant, AsyncExitStack], Awaitable[None]]

# Each waits for the component that it extends, which an installation may lack.
OFFERS: dict[str, Offer] = {
    "automation": blueprints.async_offer,
    "energy": energy_offer.async_offer,
    "frontend": dashboard.async_offer,
}

_UNDO: HassKey[AsyncExitStack] = HassKey(f"{DOMAIN}_ready_made")


@callback
def async_offer(hass: HomeAssistant) -> None:
    """Make the offers, unless an earlier entry has."""
    if _UNDO in hass.data:
        return
    undo = hass.data[_UNDO] = AsyncExitStack()

    async def make(offer: Offer, hass: HomeAssistant, _component: str) -> None:
        if hass.data.get(_UNDO) is undo:
            await offer(hass, undo)

    for component, offer in OFFERS.items():
        async_when_setup(hass, component, partial(make, offer))


async def async_withdraw(hass: HomeAssistant) -> None:
    """Take back all that the user has not made their own."""
    if undo := hass.data.pop(_UNDO, None):
        await undo.aclose()
    # Files outlast a restart, after which a disabled entry has offered nothing.
    await blueprints.async_withdraw(hass)
