"""Typed values in Home Assistant's storage."""

from contextlib import suppress
import logging
from pathlib import Path
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.storage import Store
from homeassistant.util import dt as dt_util
from mashumaro.codecs import BasicDecoder, BasicEncoder
from mashumaro.dialect import Dialect

from ..const import DOMAIN

_LOGGER = logging.getLogger(__name__)

VERSION = 1
_UNREADABLE = (
    HomeAssistantError,
    AttributeError,
    LookupError,
    NotImplementedError,
    TypeError,
    ValueError,
)


class _Brief(Dialect):
    omit_none = True


class Format[T]:
    """How a type is written, and checked when it is read. Slow to make, so made once."""

    def __init__(self, shape: type[T]) -> None:
        self.encoder = BasicEncoder(shape, default_dialect=_Brief)
        self.decoder = BasicDecoder(shape)


class Document[T]:
    """One private file, replaced atomically, and set aside if it cannot be understood."""

    def __init__(self, hass: HomeAssistant, name: str, format_: Format[T]) -> None:
        self._format = format_
        key = f"{DOMAIN}.household.{name}"
        self._store = Store[Any](hass, VERSION, key, private=True, atomic_writes=True)

    async def async_load(self) -> T | None:
        """The value, if there is one. Home Assistant sets aside what is not JSON."""
        try:
            data = await self._store.async_load()
            return None if data is None else self._format.decoder.decode(data)
        except _UNREADABLE as error:
            await self._async_set_aside(error)
            return None

    async def async_save(self, value: T) -> None:
        """Write the value."""
        await self._store.async_save(self._format.encoder.encode(value))

    async def async_remove(self) -> None:
        """Delete the file."""
        await self._store.async_remove()

    async def _async_set_aside(self, error: Exception) -> None:
        hass, path = self._store.hass, self._store.path
        aside = f"{path}.corrupt.{dt_util.utcnow():%Y%m%dT%H%M%S}"
        with suppress(FileNotFoundError):
            await hass.async_add_executor_job(Path(path).rename, aside)
        # The error's own text quotes the file, which may hold a secret.
        _LOGGER.error(
            "%s cannot be read (%s), and is kept as %s", path, type(error).__name__, aside
        )
        ir.async_create_issue(
            hass,
            DOMAIN,
            f"corrupt_{self._store.key}",
            is_fixable=False,
            is_persistent=True,
            severity=ir.IssueSeverity.ERROR,
            translation_key="corrupt_household_store",
            translation_placeholders={"path": aside},
        )
