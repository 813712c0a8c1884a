"""Reports pushed in order. The ledger is the queue, so only a place in it is kept."""

import asyncio
from datetime import datetime
from typing import Any

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.storage import Store
from homeassistant.util import dt as dt_util

from ..demand_response.ledger import MinuteRecord, SlotRecord
from ..demand_response.slots import MINUTE, SLOT, floor
from ..household import Household
from .contact import Contact
from .enrolment import Caller
from .server import ServerError
from .shapes import Json, Reports

BATCH = 60


class Outbox:
    """Sends what the aggregator has not acknowledged, billing first."""

    def __init__(
        self,
        hass: HomeAssistant,
        household: Household,
        caller: Caller,
        store: Store[dict[str, Any]],
        since: datetime,
    ) -> None:
        self._household = household
        self._caller = caller
        self._reports = Reports(household, caller.controller_id)
        self._store = store
        self._first_slot = self._next_slot = floor(since)
        self._first_minute = self._next_minute = floor(since, MINUTE)
        # Slots that the meter's history filled or corrected after their turn.
        self._revised: set[datetime] = set()
        self._wake = asyncio.Event()
        self.contact = Contact(hass)

    async def async_load(self) -> None:
        """Take up where the last run stopped."""
        if stored := await self._store.async_load():
            self._next_slot = datetime.fromisoformat(stored["next_slot"])
            self._next_minute = datetime.fromisoformat(stored["next_minute"])
            self._revised = set(map(datetime.fromisoformat, stored["revised"]))

    async def async_run(self) -> None:
        """Send reports as they come, until cancelled."""
        subscriptions = (
            self._household.async_on_minute(self._async_minute_recorded),
            self._household.async_on_slot(self._async_slot_recorded),
        )
        try:
            while True:
                self._wake.clear()
                try:
                    while await self._async_send_slots() or await self._async_send_minutes():
                        self.contact.async_succeeded()
                except ServerError as error:
                    await asyncio.sleep(self.contact.async_failed(error))
                else:
                    await self._wake.wait()
        finally:
            for unsubscribe in subscriptions:
                unsubscribe()

    async def async_send_billing(self) -> None:
        """Hand over every billing slot that waits."""
        while await self._async_send_slots():
            pass

    @callback
    def _async_minute_recorded(self, record: MinuteRecord) -> None:
        # A clock that ran ahead and was put right leaves our place in the future.
        self._next_minute = max(self._first_minute, min(self._next_minute, record.start))
        self._wake.set()

    @callback
    def _async_slot_recorded(self, record: SlotRecord) -> None:
        if record.start < self._first_slot:
            return
        # Noted even when its turn is still to come, since it may be on its way now.
        self._revised.add(record.start)
        if record.start < self._next_slot:
            self._store.async_delay_save(self._as_stored)
        self._wake.set()

    async def _async_send_slots(self) -> bool:
        oldest = min(self._revised | {self._next_slot})
        records = [
            record
            for record in self._household.slots(oldest, dt_util.utcnow())
            if record.start >= self._next_slot or record.start in self._revised
        ][:BATCH]
        if not records:
            return False
        await self._async_send("billing", [self._reports.billing(r) for r in records])
        end = records[-1].start + SLOT
        self._next_slot = max(self._next_slot, end)
        latest = self._household.slots(records[0].start, end)
        self._revised -= {record.start for record in records if record in latest}
        # The only regular write. Minutes sent since are sent again after a restart.
        await self._store.async_save(self._as_stored())
        return True

    async def _async_send_minutes(self) -> bool:
        records = self._household.minutes(self._next_minute, dt_util.utcnow())[:BATCH]
        if not records:
            return False
        await self._async_send("minutes", [self._reports.minute(r) for r in records])
        self._next_minute = records[-1].start + MINUTE
        return True

    async def _async_send(self, kind: str, reports: list[Json]) -> None:
        await self._caller.async_post(
            f"reports/{kind}",
            {"participating": self._household.participate, "reports": reports},
        )

    def _as_stored(self) -> dict[str, Any]:
        return {
            "next_slot": self._next_slot.isoformat(),
            "next_minute": self._next_minute.isoformat(),
            "revised": sorted(start.isoformat() for start in self._revised),
        }
