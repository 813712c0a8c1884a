"""Settings that hold for a while: the earlier ones are saved first, and put back at the end."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
import math
from typing import TYPE_CHECKING, Any

from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..echonet.alarm import Alarm
from ..echonet.device import Device
from ..echonet.errors import EchonetError, NoAnswerError, NotPossibleError
from ..echonet.properties import Property, Setting
from ..text import as_text
from .owners import Owner, Role

if TYPE_CHECKING:
    from .node_control import NodeControl

EVENT_OVERRIDE_ENDED = f"{DOMAIN}_override_ended"

_RETRY_AFTER = 30.0
# The wall clock may be set while we sleep.
_LONGEST_SLEEP = 60.0


class Ending(StrEnum):
    """Why an override ended."""

    TIME_UP = "time_up"
    GOAL_REACHED = "goal_reached"
    RELEASED = "released"
    TAKEN_OVER = "taken_over"
    FAILED = "failed"


@dataclass
class Override:
    """One device's record. Values are raw bytes by EPC, in the order of writing."""

    owner: Owner
    until: datetime
    goal: dict[str, float] | None = None
    earlier: dict[int, bytes] = field(default_factory=dict)
    applied: dict[int, bytes] = field(default_factory=dict)
    # While a write is under way, the device may show the value before it or after.
    unsettled: bool = False
    ending: Ending | None = None

    @property
    def outlasts_a_restart(self) -> bool:
        """An event steers by the second, so its settings must not stand while nobody steers."""
        return self.owner.role is not Role.EVENT

    def to_json(self) -> dict[str, Any]:
        """The journal's form."""
        return {
            "owner": list(self.owner),
            "until": self.until.isoformat(),
            "goal": self.goal,
            "earlier": [[epc, data.hex()] for epc, data in self.earlier.items()],
            "applied": [[epc, data.hex()] for epc, data in self.applied.items()],
            "unsettled": self.unsettled,
            "ending": self.ending,
        }

    @classmethod
    def from_json(cls, page: dict[str, Any]) -> Override:
        """Read the journal's form."""
        return cls(
            Owner(Role(page["owner"][0]), page["owner"][1]),
            datetime.fromisoformat(page["until"]),
            page["goal"],
            {epc: bytes.fromhex(data) for epc, data in page["earlier"]},
            {epc: bytes.fromhex(data) for epc, data in page["applied"]},
            page["unsettled"],
            page["ending"] and Ending(page["ending"]),
        )


class Overrider:
    """Overrides one device, for one owner at a time."""

    def __init__(self, control: NodeControl, device: Device) -> None:
        self._control = control
        self._device = device
        self._key = f"{device.eoj:06x}"
        self._issue_id = f"{control.entry.entry_id}-{self._key}-restore_undelivered"
        page = control.journal.content["overrides"].get(self._key)
        self.current = Override.from_json(page) if page else None
        self._lock = asyncio.Lock()
        self._alarm = Alarm()
        self._retry_at = 0.0
        self._stop_watching: Callable[[], None] = lambda: None
        # A write that a crash cut short may or may not have arrived.
        if (record := self.current) and (record.unsettled or not record.outlasts_a_restart):
            record.ending = record.ending or Ending.RELEASED

    async def apply(
        self,
        owner: Owner,
        settings: Sequence[Setting],
        until: datetime,
        goal: dict[str, float] | None = None,
    ) -> None:
        """Write settings that hold until a time or a goal. The same owner may call again."""
        device = self._device
        async with self._lock:
            if self.current and self.current.ending:
                await self._restore(self.current)
            self._control.ensure_free(device, owner)
            if not device.available:
                raise NoAnswerError
            kept = [s.target for s in settings if device.writer.keeps(s.target)]
            record = self.current or Override(owner, until)
            if unsaved := [prop for prop in kept if prop.epc not in record.earlier]:
                await device.read(*unsaved)
            raw = device.readings.raw
            for prop in unsaved:
                if not raw.get(prop.epc):
                    raise NotPossibleError("cannot_save_setting", setting=prop)
            earlier = record.earlier | {prop.epc: raw[prop.epc] for prop in unsaved}
            # What is written last, such as the mode, is also put back last.
            order = [*(e for e in earlier if all(e != p.epc for p in kept)), *(p.epc for p in kept)]
            news = bool(unsaved) or (record.until, record.goal) != (until, goal)
            record.earlier = {epc: earlier[epc] for epc in order}
            record.until, record.goal, record.unsettled = until, goal, True
            is_first, self.current = self.current is None, record
            try:
                # An event writes every few seconds, which would wear out an SD card.
                if news or record.outlasts_a_restart:
                    await self._commit()
                await device.write(*settings)
            except BaseException:
                if is_first:
                    record.ending = Ending.FAILED
                    with suppress(EchonetError):
                        await self._restore(record)
                raise
            finally:
                self._watch()
                self._alarm.ring()
            record.applied |= {prop.epc: raw.get(prop.epc, b"") for prop in kept}
            record.unsettled = False
            if record.outlasts_a_restart:
                await self._commit()

    async def release(self, ending: Ending = Ending.RELEASED, keep: Collection[int] = ()) -> None:
        """Put the earlier settings back, but for `keep`. If this raises, it is retried."""
        async with self._lock:
            if record := self.current:
                record.ending = record.ending or ending
                for epc in keep:
                    record.earlier.pop(epc, None)
                    record.applied.pop(epc, None)
                await self._restore(record)

    async def hand_back(self, change: Callable[[], Awaitable[None]]) -> None:
        """Make the user's own change, then put back all that it did not set."""
        writer = self._device.writer
        async with self._lock:
            before = writer.tally.copy()
            await change()
            touched = writer.tally - before
        with suppress(EchonetError):
            await self.release(Ending.TAKEN_OVER, keep=touched)

    async def supervise(self) -> None:
        """End the override when its time comes, until cancelled."""
        loop = asyncio.get_running_loop()
        self._watch()
        try:
            while True:
                async with self._lock:
                    if self.current and self._device.available and loop.time() >= self._retry_at:
                        with suppress(EchonetError):
                            await self._attend(self.current)
                wake_at = math.inf
                if record := self.current:
                    left = (record.until - dt_util.utcnow()).total_seconds()
                    if left <= 0 and not self._device.available:
                        self._report_undelivered()
                    wake_at = loop.time() + (
                        min(left, _LONGEST_SLEEP) if left > 0 else _RETRY_AFTER
                    )
                await self._alarm.sleep_until(wake_at)
        finally:
            self._stop_watching()

    async def _attend(self, record: Override) -> None:
        device = self._device
        if not record.ending and self._changed_by_another(record):
            await device.read(*self._properties(record))
            if self._changed_by_another(record):
                self._finish(record, Ending.TAKEN_OVER)
                return
        if not record.ending and dt_util.utcnow() >= record.until:
            record.ending = Ending.TIME_UP
        if not record.ending and record.goal is not None and device.has_reached(record.goal):
            record.ending = Ending.GOAL_REACHED
        if record.ending:
            await self._restore(record)

    async def _restore(self, record: Override) -> None:
        device = self._device
        try:
            await device.read(*self._properties(record))
            if self._changed_by_another(record):
                self._finish(record, Ending.TAKEN_OVER)
                return
            record.unsettled = True
            raw = device.readings.raw
            earlier = [Setting(prop, record.earlier[prop.epc]) for prop in self._properties(record)]
            if (
                any(raw.get(s.target.epc) != s.data for s in earlier)
                or record.ending is Ending.FAILED
            ):
                await device.restore(earlier)
        except EchonetError:
            self._retry_at = asyncio.get_running_loop().time() + _RETRY_AFTER
            self._control.journal.content["overrides"][self._key] = record.to_json()
            self._control.journal.async_save_soon()
            self._report_undelivered()
            self._alarm.ring()
            raise
        self._finish(record, record.ending or Ending.RELEASED)

    def _changed_by_another(self, record: Override) -> bool:
        device, raw = self._device, self._device.readings.raw
        return not record.unsettled and any(
            raw.get(prop.epc, b"") not in (b"", record.applied[prop.epc])
            and not device.changed_by_itself(prop)
            for prop in self._properties(record)
            if prop.epc in record.applied
        )

    def _properties(self, record: Override) -> list[Property[Any]]:
        return [self._device.property_at(epc) for epc in record.earlier]

    def _watch(self) -> None:
        self._stop_watching()
        self._stop_watching = lambda: None
        if record := self.current:
            sources = (*self._properties(record), *self._device.GOAL_READINGS)
            self._stop_watching = self._device.watch(sources, self._alarm.ring)

    async def _commit(self) -> None:
        if self.current:
            self._control.journal.content["overrides"][self._key] = self.current.to_json()
        await self._control.journal.async_commit()

    def _finish(self, record: Override, ending: Ending) -> None:
        control = self._control
        self.current, self._retry_at = None, 0.0
        control.journal.content["overrides"].pop(self._key, None)
        control.journal.async_save_soon()
        ir.async_delete_issue(control.hass, DOMAIN, self._issue_id)
        self._watch()
        control.hass.bus.async_fire(
            EVENT_OVERRIDE_ENDED,
            {
                ATTR_DEVICE_ID: control.registry.device_id(self._device),
                "owner": record.owner.role.value,
                "cause": ending.value,
            },
        )

    def _report_undelivered(self) -> None:
        ir.async_create_issue(
            self._control.hass,
            DOMAIN,
            self._issue_id,
            is_fixable=False,
            severity=ir.IssueSeverity.ERROR,
            translation_key="restore_undelivered",
            translation_placeholders={"device": as_text(self._control.registry.name(self._device))},
        )
