"""The config flow: a menu of the ways to add a node or the household."""

from typing import Any, override

from homeassistant.config_entries import ConfigEntry, ConfigFlowResult, OptionsFlow
from homeassistant.core import callback

from .const import DOMAIN
from .node_flow import NodeFlow
from .options import NodeOptionsFlow


class EchonetEnergyFlow(NodeFlow, domain=DOMAIN):
    """Adds an entry."""

    VERSION = 1

    @override
    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        return self.async_show_menu(step_id="user", menu_options=["search", "manual"])

    @staticmethod
    @callback
    @override
    def async_get_options_flow(config_entry: ConfigEntry) -> OptionsFlow:
        return NodeOptionsFlow()
