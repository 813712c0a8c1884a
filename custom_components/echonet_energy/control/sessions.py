"""A regulation session as Home Assistant sees it: its owner, record, event and repair issue."""

from contextlib import suppress
import math
from typing import TYPE_CHECKING, NamedTuple

from homeassistant.const import ATTR_DEVICE_ID
from homeassistant.helpers import issue_registry as ir
from homeassistant.util.hass_dict import HassKey

from ..const import DOMAIN
from ..echonet.devices.pcs import Pcs
from ..echonet.devices.pcs.properties import Mode
from ..echonet.devices.pcs.readings import active_mode
from ..echonet.devices.pcs.regulation import Cause, State
from ..echonet.errors import EchonetError
from ..text import as_text
from .owners import REGULATION, Owner

if TYPE_CHECKING:
    from .node_control import NodeControl

EVENT_REGULATION_ENDED = f"{DOMAIN}_regulation_ended"
MODES = {
    "command": Mode.COMMAND,
    "autonomous": Mode.AUTONOMOUS,
    "combined": Mode.COMMAND | Mode.AUTONOMOUS,
}
MODE_NAMES = {Mode.OFF: "off"} | {mode: name for name, mode in MODES.items()}

# A timed session is taken up again only if its entry is back this soon, as after a reload.
_RELOAD_SECONDS = 60.0


class _Paused(NamedTuple):
    mode: Mode
    ends_at: float
    paused_at: float


_PAUSED: HassKey[dict[str, _Paused]] = HassKey(f"{DOMAIN}_paused_sessions")


class Session:
    """The witness of one unit's regulation."""

    def __init__(self, control: NodeControl, pcs: Pcs) -> None:
        self.owner: Owner = REGULATION
        self.pcs = pcs
        self._control = control
        self._hass = control.hass
        self._key = f"{pcs.eoj:06x}"
        self._issue_id = f"{control.entry.entry_id}-{self._key}-stop_undelivered"
        pcs.regulation.witness = self
        if self._key in control.journal.content["regulating"]:
            pcs.regulation.left_running()

    async def starting(self) -> None:
        """Write the intent down."""
        journal = self._control.journal
        if self._key not in journal.content["regulating"]:
            journal.content["regulating"].append(self._key)
        try:
            await journal.async_commit()
        except BaseException:
            journal.content["regulating"].remove(self._key)
            raise

    def ended(self, cause: Cause, mode: Mode) -> None:
        """Tell the user's automations."""
        self._hass.bus.async_fire(
            EVENT_REGULATION_ENDED,
            {
                ATTR_DEVICE_ID: self._control.registry.device_id(self.pcs),
                "cause": cause.value,
                "mode": MODE_NAMES[mode],
            },
        )

    def stop_undelivered(self) -> None:
        """Tell the user."""
        ir.async_create_issue(
            self._hass,
            DOMAIN,
            self._issue_id,
            is_fixable=False,
            severity=ir.IssueSeverity.ERROR,
            translation_key="stop_undelivered",
            translation_placeholders={
                "device": as_text(self._control.registry.name(self.pcs)),
                "watchdog": f"{self.pcs.node.options.watchdog:.0f}",
            },
        )

    def stopped(self) -> None:
        """Strike the record."""
        ir.async_delete_issue(self._hass, DOMAIN, self._issue_id)
        journal = self._control.journal
        if self._key in journal.content["regulating"]:
            journal.content["regulating"].remove(self._key)
            journal.async_save_soon()

    async def async_close(self) -> None:
        """Stop what we started. A timed session is noted, in case this is a reload."""
        regulation = self.pcs.regulation
        paused = _Paused(regulation.mode, regulation.ends_at, self._hass.loop.time())
        timed = regulation.state is State.RUNNING and regulation.ends_at < math.inf
        with suppress(EchonetError):
            await regulation.stop_if_ours()
            if timed and self.owner == REGULATION and not self._control.entry.disabled_by:
                self._hass.data.setdefault(_PAUSED, {})[self._issue_id] = paused

    async def async_resume(self) -> None:
        """Take up a timed session that a reload interrupted, for the time that it has left."""
        paused = self._hass.data.get(_PAUSED, {}).pop(self._issue_id, None)
        now = self._hass.loop.time()
        if paused is None or self.pcs[active_mode] is not Mode.OFF:
            return
        if now < min(paused.ends_at, paused.paused_at + _RELOAD_SECONDS):
            with suppress(EchonetError):
                await self.pcs.regulation.start(paused.mode, seconds=paused.ends_at - now)
