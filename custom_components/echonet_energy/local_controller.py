"""The one controller of this Home Assistant, on the network for as long as anybody uses it."""

from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
import hashlib

from homeassistant.components import network
from homeassistant.components.network.models import Adapter
from homeassistant.core import HomeAssistant
from homeassistant.helpers import instance_id
from homeassistant.helpers.singleton import singleton
from homeassistant.util.hass_dict import HassKey

from .const import DOMAIN
from .echonet.addresses import Interface
from .echonet.controller import Controller


@dataclass
class _Shared:
    controller: Controller
    users: int = 0


_SHARED: HassKey[_Shared] = HassKey(f"{DOMAIN}_controller")


@singleton(_SHARED, async_=True)
async def _async_shared(hass: HomeAssistant) -> _Shared:
    # Hashed, since the identification number is told to anybody on the network.
    installation = await instance_id.async_get(hass)
    return _Shared(Controller(hashlib.sha256(f"{DOMAIN}{installation}".encode()).digest()))


async def async_get_controller(hass: HomeAssistant) -> Controller:
    """The controller, whether or not it is on the network."""
    return (await _async_shared(hass)).controller


@asynccontextmanager
async def async_use_controller(hass: HomeAssistant) -> AsyncIterator[Controller]:
    """The controller, with its sockets open. Raises PortInUseError."""
    shared = await _async_shared(hass)
    adapters = await network.async_get_adapters(hass)
    if not shared.users:
        shared.controller.open(_interfaces(adapters))
    shared.users += 1
    try:
        yield shared.controller
    finally:
        shared.users -= 1
        if not shared.users:
            shared.controller.close()


def _interfaces(adapters: list[Adapter]) -> Iterator[Interface]:
    for position, adapter in enumerate(adapters, 1):
        if adapter["enabled"]:
            for address in (*adapter["ipv4"], *adapter["ipv6"]):
                yield Interface(address["address"], adapter["index"] or position)
