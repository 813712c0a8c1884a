"""A versioned file that belongs to one config entry."""

from collections.abc import Callable, Mapping
import logging
from typing import Any, ClassVar, cast

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.storage import Store
import voluptuous as vol

from .const import DOMAIN

_LOGGER = logging.getLogger(__name__)


class EntryStore[T: Mapping[str, Any]](Store[T]):
    """Holds its content in memory, and hands it over cleanly when the entry is reloaded."""

    NAME: ClassVar[str]
    VERSION: ClassVar[int]

    def __init__(self, hass: HomeAssistant, entry_id: str, empty: T) -> None:
        key = f"{DOMAIN}.{entry_id}.{self.NAME}"
        super().__init__(hass, self.VERSION, key, atomic_writes=True)
        self.content = empty
        self._closed = False

    async def async_open(self) -> None:
        """Read what an earlier run left. A damaged part does not cost the others."""
        if stored := await self.async_load():
            self.content = self._salvage(stored)
            if self.content != stored:
                _LOGGER.warning("Part of %s cannot be read and is left out: %s", self.key, stored)

    @callback
    def async_save_soon(self, delay: float = 0) -> None:
        """For news that does no harm if it is lost."""
        # Once closed, the file may be the next run's.
        if not self._closed:
            self.async_delay_save(lambda: self.content, delay)

    async def async_close(self) -> None:
        """Write what is pending."""
        self._closed = True
        if self._data is not None:
            await self.async_save(self.content)

    def _salvage(self, stored: object) -> T:
        """As much of the file as has the right shape."""
        return cast(T, readable_pages(stored, vol.Schema(dict)))


def readable_pages(section: object, read: Callable[[Any], object]) -> dict[str, Any]:
    """The pages of a stored mapping that `read` does not raise on."""

    def is_readable(page: object) -> bool:
        try:
            read(page)
        except vol.Invalid, LookupError, TypeError, ValueError, AttributeError:
            return False
        return True

    pages = section.items() if isinstance(section, dict) else ()
    return {key: page for key, page in pages if is_readable(page)}
