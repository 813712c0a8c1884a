"""Tells a solar unit's keeper what an earlier run left, and what an override has set."""

from datetime import date

from homeassistant.util import dt as dt_util

from ..echonet.devices.solar import Solar
from .journal import Journal
from .overrides import Overrider


def keep_limits(solar: Solar, journal: Journal, overrider: Overrider) -> None:
    """Make the unit's limits outlast a restart of Home Assistant."""
    keeper, key = solar.limits, f"{solar.eoj:06x}"
    pages = journal.content["limits"]
    if page := pages.get(key):
        keeper.lasting = {epc: bytes.fromhex(data) for epc, data in page["lasting"]}
        keeper.held_through = page["held_through"] and date.fromisoformat(page["held_through"])

    def save() -> None:
        pages[key] = {
            "lasting": [[epc, data.hex()] for epc, data in keeper.lasting.items()],
            "held_through": keeper.held_through and keeper.held_through.isoformat(),
        }
        journal.async_save_soon()

    def overridden() -> dict[int, bytes | None]:
        if (record := overrider.current) is None:
            return {}
        holds = not (record.unsettled or record.ending) and dt_util.utcnow() < record.until
        return {epc: record.applied.get(epc) if holds else None for epc in record.earlier}

    keeper.on_change, keeper.overridden = save, overridden
