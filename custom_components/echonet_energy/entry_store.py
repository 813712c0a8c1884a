"""A versioned file that belongs to one config entry."""

from collections.abc import Mapping
from typing import Any, ClassVar

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.storage import Store

from .const import DOMAIN


class EntryStore[T: Mapping[str, Any]](Store[T]):
    """Holds its content in memory, and hands it over cleanly when the entry is reloaded."""

    NAME: ClassVar[str]
    VERSION: ClassVar[int]

    def __init__(self, hass: HomeAssistant, entry_id: str, empty: T) -> None:
        key = f"{DOMAIN}.{entry_id}.{self.NAME}"
        super().__init__(hass, self.VERSION, key, atomic_writes=True)
        self.content = empty

    async def async_open(self) -> None:
        """Read what an earlier run left."""
        self.content = await self.async_load() or self.content

    @callback
    def async_save_soon(self, delay: float = 0) -> None:
        """For news that does no harm if it is lost."""
        self.async_delay_save(lambda: self.content, delay)

    async def async_close(self) -> None:
        """Write what is pending."""
        if self._data is not None:
            await self.async_save(self.content)
