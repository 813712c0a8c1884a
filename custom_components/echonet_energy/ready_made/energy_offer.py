"""The offer, under Repairs, to fill in the Energy dashboard."""

from contextlib import AsyncExitStack
import logging
from typing import Any, cast

from homeassistant.components.energy import data as energy
from homeassistant.components.repairs import RepairsFlow, RepairsFlowResult
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers import (
    device_registry as dr,
    entity_registry as er,
    issue_registry as ir,
)
from homeassistant.helpers.debounce import Debouncer
from homeassistant.helpers.selector import (
    SelectOptionDict,
    SelectSelector,
    SelectSelectorConfig,
    SelectSelectorMode,
)
import voluptuous as vol

from ..const import DOMAIN
from .energy_sources import Candidate, Kind, missing

_LOGGER = logging.getLogger(__name__)

ISSUE = "energy_dashboard"
# A node's entities arrive in a burst; wait for the last.
SETTLE_SECONDS = 2


async def async_offer(hass: HomeAssistant, undo: AsyncExitStack) -> None:
    """Keep the offer up for as long as there is something to add."""
    manager = await energy.async_get_manager(hass)

    @callback
    def review() -> None:
        if _missing(hass, manager):
            ir.async_create_issue(
                hass,
                DOMAIN,
                ISSUE,
                is_fixable=True,
                severity=ir.IssueSeverity.WARNING,
                translation_key=ISSUE,
            )
        else:
            ir.async_delete_issue(hass, DOMAIN, ISSUE)

    debouncer = Debouncer(hass, _LOGGER, cooldown=SETTLE_SECONDS, immediate=False, function=review)

    @callback
    def entities_changed(_: Event[er.EventEntityRegistryUpdatedData]) -> None:
        debouncer.async_schedule_call()

    @callback
    def stopping(_: Event) -> None:
        debouncer.async_shutdown()

    undo.callback(ir.async_delete_issue, hass, DOMAIN, ISSUE)
    undo.callback(debouncer.async_shutdown)
    undo.callback(hass.bus.async_listen(er.EVENT_ENTITY_REGISTRY_UPDATED, entities_changed))
    undo.callback(hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, stopping))
    manager.async_listen_updates(debouncer.async_call)
    review()


class EnergyDashboardFlow(RepairsFlow):
    """One form: the devices that would be added, all ticked."""

    async def async_step_init(self, _: object = None) -> RepairsFlowResult:
        """Start."""
        return await self.async_step_confirm()

    async def async_step_confirm(
        self, user_input: dict[str, list[str]] | None = None
    ) -> RepairsFlowResult:
        """Add what is ticked and still missing, after all that is there."""
        manager = await energy.async_get_manager(self.hass)
        if not (offered := _missing(self.hass, manager)):
            return self.async_create_entry(data={})
        if user_input is None:
            return self.async_show_form(step_id="confirm", data_schema=self._form(offered))

        preferences = manager.data or manager.default_preferences()
        sources: list[Any] = [*preferences["energy_sources"]]
        devices: list[Any] = [*preferences["device_consumption"]]
        for candidate in offered:
            kind = candidate.role.kind
            if candidate.device_id not in user_input.get(kind, ()):
                continue
            if kind is Kind.DEVICE:
                devices.append(candidate.source())
            else:
                sources += energy.ENERGY_SOURCE_SCHEMA([candidate.source()])
        await manager.async_update({"energy_sources": sources, "device_consumption": devices})
        return self.async_create_entry(data={})

    def _form(self, offered: list[Candidate]) -> vol.Schema:
        devices = dr.async_get(self.hass)
        options: dict[Kind, list[SelectOptionDict]] = {}
        for candidate in offered:
            device = cast(dr.DeviceEntry, devices.async_get(candidate.device_id))
            options.setdefault(candidate.role.kind, []).append(
                {"value": device.id, "label": device.name_by_user or device.name or ""}
            )
        return vol.Schema(
            {
                vol.Optional(
                    kind.value,
                    description={"suggested_value": [row["value"] for row in rows]},
                ): SelectSelector(
                    SelectSelectorConfig(options=rows, multiple=True, mode=SelectSelectorMode.LIST)
                )
                for kind, rows in options.items()
            }
        )


def _missing(hass: HomeAssistant, manager: energy.EnergyManager) -> list[Candidate]:
    preferences = manager.data or manager.default_preferences()
    present: dict[Kind, list[Any]] = {
        kind: [row for row in preferences["energy_sources"] if row["type"] == kind] for kind in Kind
    }
    present[Kind.DEVICE] = preferences["device_consumption"]
    registry = er.async_get(hass)
    entities = (
        entity
        for entry in hass.config_entries.async_entries(DOMAIN)
        for entity in er.async_entries_for_config_entry(registry, entry.entry_id)
    )
    return missing(entities, present)
