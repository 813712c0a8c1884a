"""What a node is called in lists and titles, in the user's language."""

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.translation import async_get_cached_translations
from homeassistant.util import slugify

from .const import DOMAIN
from .echonet.identity import Identity
from .echonet.names import node_name


@callback
def async_node_name(hass: HomeAssistant, identity: Identity) -> str:
    """A kind with no translation, such as V2H, is written the same in every language."""
    texts = async_get_cached_translations(hass, hass.config.language, "common", DOMAIN)
    return node_name(
        identity, lambda kind: texts.get(f"component.{DOMAIN}.common.kind_{slugify(kind)}", kind)
    )
