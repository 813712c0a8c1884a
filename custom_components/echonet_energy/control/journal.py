"""What we have set going on a node's devices, written down before the command goes out."""

import asyncio
from datetime import date
from typing import Any, TypedDict, override

from homeassistant.config_entries import SAVE_DELAY
from homeassistant.core import HomeAssistant, callback
import voluptuous as vol

from ..echonet.errors import EchonetError
from ..entry_store import EntryStore, readable_pages
from .override_record import Override

_LIMITS = vol.Schema(
    {
        "lasting": [vol.ExactSequence([int, bytes.fromhex])],
        "held_through": vol.Maybe(vol.All(str, date.fromisoformat)),
    },
    required=True,
)
# Home Assistant writes a new config entry that long after setting it up, and ours must follow.
_ENTRY_SAVED_AFTER = SAVE_DELAY + 0.1


class Pages(TypedDict):
    """The stored format. Objects are EOJs in hex."""

    regulating: list[str]
    overrides: dict[str, dict[str, Any]]
    limits: dict[str, dict[str, Any]]


class Journal(EntryStore[Pages]):
    """A store that says when it could not write, which Home Assistant's own only logs."""

    NAME = "journal"
    VERSION = 1

    def __init__(self, hass: HomeAssistant, entry_id: str) -> None:
        super().__init__(hass, entry_id, Pages(regulating=[], overrides={}, limits={}))
        self._committing = asyncio.Lock()
        self._written = False
        self._findable_at = 0.0

    @callback
    def async_entry_added(self) -> None:
        """A crash now would lose the entry, and with it the way to this file."""
        self._findable_at = self.hass.loop.time() + _ENTRY_SAVED_AFTER

    async def async_commit(self) -> None:
        """Return once the content is on disk, where the next start will find it."""
        async with self._committing:
            if (wait := self._findable_at - self.hass.loop.time()) > 0:
                await asyncio.sleep(wait)
            self._written = False
            await self.async_save(self.content)
            if not self._written:
                raise EchonetError("not_saved")

    @override
    def _salvage(self, stored: object) -> Pages:
        sections = stored if isinstance(stored, dict) else {}
        units = sections.get("regulating")
        return Pages(
            regulating=[u for u in units if isinstance(u, str)] if isinstance(units, list) else [],
            overrides=readable_pages(sections.get("overrides"), Override.from_json),
            limits=readable_pages(sections.get("limits"), _LIMITS),
        )

    @override
    async def _async_write_data(self, data: dict[str, Any]) -> None:
        self._written = False
        await super()._async_write_data(data)
        self._written = True
