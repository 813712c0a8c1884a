"""What we have set going on a node's devices, written down before the command goes out."""

import asyncio
from typing import Any, TypedDict, override

from homeassistant.core import HomeAssistant

from ..echonet.errors import EchonetError
from ..entry_store import EntryStore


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

    async def async_commit(self) -> None:
        """Return once the content is on disk."""
        async with self._committing:
            self._written = False
            await self.async_save(self.content)
            if not self._written:
                raise EchonetError("not_saved")

    @override
    async def _async_write_data(self, data: dict[str, Any]) -> None:
        self._written = False
        await super()._async_write_data(data)
        self._written = True
