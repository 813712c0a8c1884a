"""Words in the user's language, for where Home Assistant translates nothing itself."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers.translation import async_get_cached_translations

from ..const import DOMAIN


def text(hass: HomeAssistant, key: str, **placeholders: object) -> str:
    """A text from the `common` part of the translations."""
    texts = async_get_cached_translations(hass, hass.config.language, "common", DOMAIN)
    return texts.get(f"component.{DOMAIN}.common.{key}", key).format(**placeholders)
