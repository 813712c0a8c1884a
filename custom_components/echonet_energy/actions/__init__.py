"""The integration's actions. Each module here has `ACTIONS`, its family's table."""

from importlib import import_module
import pkgutil

from homeassistant.core import HomeAssistant, callback

from ..const import DOMAIN
from .calls import Action

_ACTIONS: list[Action] = [
    action
    for module in pkgutil.iter_modules(__path__)
    for action in getattr(import_module(f"{__name__}.{module.name}"), "ACTIONS", ())
]


@callback
def async_register_actions(hass: HomeAssistant) -> None:
    """Make all actions known, whether or not an entry is loaded."""
    for action in _ACTIONS:
        hass.services.async_register(
            DOMAIN, action.name, action.run, action.schema, action.response
        )
