"""One of our own devices, followed through reloads of its node."""

from collections.abc import Callable, Iterable
from typing import Any

from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import HomeAssistant

from ..coordinator import NodeCoordinator, async_find_device
from ..echonet.device import Device
from ..echonet.properties import Source


class DeviceLink:
    """Keeps what the household needs polled, whether or not an entity shows it."""

    def __init__(
        self,
        hass: HomeAssistant,
        device_id: str,
        needs: Callable[[Device], Iterable[Source[Any]]],
        listener: Callable[[], None] = lambda: None,
    ) -> None:
        self._hass, self._device_id = hass, device_id
        self._needs, self._listener = needs, listener
        self._found: tuple[NodeCoordinator, Device] | None = None
        self._stop_watching: Callable[[], None] | None = None
        self._closed = False

    def find(self) -> tuple[NodeCoordinator, Device] | None:
        """The device and its node's coordinator, while the node is set up."""
        if self._found and not _is_current(*self._found):
            self._drop()
        self._found = self._found or async_find_device(self._hass, self._device_id)
        if self._found and self._found[1].ready and not (self._stop_watching or self._closed):
            device = self._found[1]
            self._stop_watching = device.watch(tuple(self._needs(device)), self._listener)
        return self._found

    @property
    def device(self) -> Device | None:
        """The device, while its readings can be trusted."""
        found = self.find()
        return found[1] if found and found[1].available else None

    def close(self) -> None:
        """Poll no more."""
        self._closed = True
        self._drop()

    def _drop(self) -> None:
        if self._stop_watching:
            self._stop_watching()
        self._found = self._stop_watching = None


def _is_current(coordinator: NodeCoordinator, device: Device) -> bool:
    entry = coordinator.config_entry
    return (
        entry.state is ConfigEntryState.LOADED
        and entry.runtime_data is coordinator
        and coordinator.node.devices.get(device.eoj) is device
    )
