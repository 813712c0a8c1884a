"""The dashboard in the sidebar, which the strategy builds in the browser."""

from contextlib import AsyncExitStack
from pathlib import Path
from typing import Any, override

from homeassistant.components import frontend
from homeassistant.components.http import StaticPathConfig
from homeassistant.components.lovelace.const import LOVELACE_DATA, MODE_YAML
from homeassistant.components.lovelace.dashboard import LovelaceConfig
from homeassistant.core import HomeAssistant
from homeassistant.helpers.json import json_bytes, json_fragment
from homeassistant.helpers.singleton import singleton
from homeassistant.loader import async_get_loaded_integration
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN

URL_PATH = "echonet-energy"
TITLE = "ECHONET Energy"
ICON = "mdi:home-lightning-bolt"
CONFIG = {"strategy": {"type": "custom:echonet-energy"}}


class Dashboard(LovelaceConfig):
    """Read-only and never stored, so that it comes and goes with the integration."""

    def __init__(self, hass: HomeAssistant) -> None:
        listing = {
            "icon": ICON,
            "mode": self.mode,
            "require_admin": False,
            "show_in_sidebar": True,
            "title": TITLE,
        }
        super().__init__(hass, URL_PATH, listing)

    @property
    @override
    def mode(self) -> str:
        return MODE_YAML

    @override
    async def async_get_info(self) -> dict[str, Any]:
        return {"mode": self.mode}

    @override
    async def async_load(self, force: bool) -> dict[str, Any]:
        return CONFIG

    @override
    async def async_json(self, force: bool) -> json_fragment:
        return json_fragment(json_bytes(CONFIG))


async def async_offer(hass: HomeAssistant, undo: AsyncExitStack) -> None:
    """Load the strategy in every browser, and put the dashboard in the sidebar."""
    module = await _async_serve_strategy(hass)
    frontend.add_extra_js_url(hass, module)
    undo.callback(frontend.remove_extra_js_url, hass, module)

    # A dashboard that the user made at this address takes the place of ours.
    if frontend.async_panel_exists(hass, URL_PATH):
        return
    dashboards = hass.data[LOVELACE_DATA].dashboards
    dashboards[URL_PATH] = Dashboard(hass)
    undo.callback(dashboards.pop, URL_PATH)
    frontend.async_register_built_in_panel(
        hass,
        "lovelace",
        sidebar_title=TITLE,
        sidebar_icon=ICON,
        frontend_url_path=URL_PATH,
        config={"mode": MODE_YAML},
    )
    undo.callback(frontend.async_remove_panel, hass, URL_PATH)


# A route cannot be removed, so it is added only once.
@singleton(HassKey[str](f"{DOMAIN}_strategy"), async_=True)
async def _async_serve_strategy(hass: HomeAssistant) -> str:
    # The version in the address keeps browsers from using an older release's files.
    url = f"/{DOMAIN}/{async_get_loaded_integration(hass, DOMAIN).version}"
    folder = Path(__file__).with_name("strategy")
    await hass.http.async_register_static_paths(
        [StaticPathConfig(url, str(folder), cache_headers=False)]
    )
    return f"{url}/strategy.js"
