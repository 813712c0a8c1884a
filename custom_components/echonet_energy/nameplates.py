"""What does not change about a node's objects, kept so that a sleeping node has its entities."""

from homeassistant.core import HomeAssistant, callback

from .echonet.device import Device
from .echonet.node import Node
from .entry_store import EntryStore

_SAVE_AFTER = 5.0


class Nameplates(EntryStore[dict[str, dict[str, str]]]):
    """The constants of each object, as hex by EPC by EOJ."""

    NAME = "nameplates"
    VERSION = 1

    def __init__(self, hass: HomeAssistant, entry_id: str) -> None:
        super().__init__(hass, entry_id, {})

    async def async_restore(self, node: Node) -> None:
        """Give a node the objects that it had."""
        await self.async_open()
        for eoj, values in self.content.items():
            constants = {int(epc, 16): bytes.fromhex(data) for epc, data in values.items()}
            node.add(int(eoj, 16)).readings.raw.update(constants)

    @callback
    def async_note(self, device: Device) -> None:
        """Remember a device as it is now."""
        values = {f"{epc:02x}": data.hex() for epc, data in device.constants().items()}
        if self.content.get(f"{device.eoj:06x}") != values:
            self.content[f"{device.eoj:06x}"] = values
            self.async_save_soon(_SAVE_AFTER)

    @callback
    def async_forget(self, device: Device) -> None:
        """The node no longer has it."""
        if self.content.pop(f"{device.eoj:06x}", None):
            self.async_save_soon(_SAVE_AFTER)
