"""Flows behind the repair issues that can be fixed."""

from homeassistant.components.repairs import ConfirmRepairFlow, RepairsFlow
from homeassistant.core import HomeAssistant

from .ready_made import energy_offer

FLOWS: dict[str, type[RepairsFlow]] = {
    energy_offer.ISSUE: energy_offer.EnergyDashboardFlow,
}


async def async_create_fix_flow(
    hass: HomeAssistant, issue_id: str, data: dict[str, str | int | float | None] | None
) -> RepairsFlow:
    """The flow for an issue; one with none of its own is only confirmed."""
    return FLOWS.get(issue_id, ConfirmRepairFlow)()
