"""A regulation session (§3.3): started in one request, kept alive, and always ended.

IDLE ──start──▶ STARTING ──0xD5 shows it──▶ RUNNING
  ▲                │ refused, unanswered       │ asked, time up, fault, lost contact
  │                ▼                           │
  ├─0xD5 is off─ STOPPING ◀────────────────────┤
  └─────────────── the device or another controller ended it
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from enum import Enum, StrEnum, auto
import math
from typing import TYPE_CHECKING, Protocol

from ...alarm import Alarm
from ...errors import EchonetError, NoAnswerError, NotAppliedError, NotPossibleError, WithdrawnError
from ...properties import Setting
from ...superclass import FAULT
from .properties import CONTROL, FREQUENCY_CORRECTION, STATUS, Control, Mode
from .readings import active_mode
from .setpoints import Values, settings_for
from .vehicles import check_vehicles

if TYPE_CHECKING:
    from .unit import Pcs

# With the shortest watchdog, 30 s, a renewal is still in time after a sibling's 20 s of silence.
_RENEWALS_PER_PERIOD = 4
_RENEW_AGAIN_AFTER = 1.0
_STOP_AGAIN_AFTER = 5.0
_LOOK_AGAIN_AFTER = 0.25
_TIME_TO_TAKE_EFFECT = 10.0


class State(Enum):
    """Where our own session stands. What the unit is doing is another matter: see 0xD5."""

    IDLE = auto()
    STARTING = auto()
    RUNNING = auto()
    STOPPING = auto()


class Cause(StrEnum):
    """Why a session ended."""

    ASKED = "asked"
    TIME_UP = "time_up"
    DEVICE = "device"
    FAULT = "fault"
    LOST_CONTACT = "lost_contact"


class Witness(Protocol):
    """Keeps the record of a session, outside this process's memory."""

    async def starting(self) -> None:
        """Return only when it is safely written down that the unit may be running."""

    def ended(self, cause: Cause, mode: Mode) -> None:
        """A session that ran is over."""

    def stop_undelivered(self) -> None:
        """The unit may still be running, and we cannot get through to it."""

    def stopped(self) -> None:
        """The unit is known not to be running for us."""


class Regulation:
    """Our session on one unit. `supervise` must be running for as long as one may start."""

    witness: Witness

    def __init__(self, pcs: Pcs) -> None:
        self.state = State.IDLE
        self.mode = Mode.OFF
        # On the event loop's clock.
        self.ends_at = math.inf
        self._pcs = pcs
        self._loop = asyncio.get_running_loop()
        self._lock = asyncio.Lock()
        self._alarm = Alarm()
        self._stops = 0
        self._cause: Cause | None = None
        self._due_at = math.inf
        self._watchdog = 0.0
        self._away = False

    @property
    def is_ours(self) -> bool:
        """Whether the unit is, or may be, running for us."""
        return self.state is not State.IDLE

    async def start(
        self, mode: Mode | None = None, values: Values | None = None, seconds: float | None = None
    ) -> None:
        """Start a session, or update the one that runs. What is not given stays as it is."""
        await self._enter(lambda running: mode or running or Mode.COMMAND, values or {}, seconds)

    async def switch(self, control: Mode, *, on: bool) -> None:
        """Turn one kind of control on or off, with no stop in between if the other stays on."""
        if on or (self._pcs[active_mode] or self.mode) & ~control:
            await self._enter(lambda running: running | control if on else running & ~control, {})
        else:
            await self.stop()

    async def stop(self, cause: Cause = Cause.ASKED) -> None:
        """Stop the unit, whoever started it. If this raises, `supervise` keeps trying."""
        self._stops += 1
        async with self._lock:
            if self.state is State.IDLE and self._pcs.available and not self._pcs[active_mode]:
                await self._pcs.read(STATUS)
                if self._pcs[active_mode] is Mode.OFF:
                    return
            await self._stop(cause)

    async def stop_if_ours(self) -> None:
        """Stop what we started, and leave alone what another controller did."""
        self._stops += 1
        async with self._lock:
            if self.is_ours:
                await self._stop(Cause.ASKED)

    def left_running(self) -> None:
        """An earlier run of ours may have left the unit running: stop it as soon as it answers."""
        self.state, self._due_at = State.STOPPING, 0.0
        self._alarm.ring()

    def look(self) -> None:
        """Have the supervisor look now."""
        if self.is_ours:
            self._alarm.ring()

    async def supervise(self) -> None:
        """Renew, end and retry, until cancelled."""
        stop_watching = self._pcs.watch((STATUS, FAULT), self.look)
        try:
            while True:
                with suppress(EchonetError, WithdrawnError):
                    await self._attend()
                running = self.state is State.RUNNING
                await self._alarm.sleep_until(
                    min(self._due_at, self.ends_at if running else math.inf)
                )
        finally:
            stop_watching()

    async def _enter(
        self, choose: Callable[[Mode], Mode], values: Values, seconds: float | None = None
    ) -> None:
        pcs, stops = self._pcs, self._stops

        def still_wanted() -> bool:
            return stops == self._stops

        async with self._lock:
            if not still_wanted():
                return
            if not pcs.available:
                raise NoAnswerError
            running = pcs[active_mode] or Mode.OFF
            if not (mode := choose(running)):
                await self._stop(Cause.ASKED)
                return
            only_values = self.state is State.RUNNING and mode == self.mode == running
            if not only_values:
                await self._start(mode, values, still_wanted)
            settings = settings_for(pcs, values) if only_values else []
            if seconds is not None and self.state is State.RUNNING:
                self.ends_at = self._loop.time() + seconds
            self.look()
        # Outside the lock, so that in a stream of setpoints each replaces the one before.
        if settings:
            await pcs.write(*settings, only_if=still_wanted)

    async def _prepare(self, mode: Mode, values: Values) -> None:
        """Raise now whatever rules a start out, and do what must come before it."""
        pcs = self._pcs
        for control in mode & ~(pcs[STATUS].capable or Mode.OFF):
            raise NotPossibleError(f"no_{str(control.name).lower()}_control")
        if pcs[FAULT]:
            raise NotPossibleError("in_fault")
        last = settings_for(pcs, values, mode)[-1]
        if not pcs[active_mode]:
            await check_vehicles(pcs)
        # The reference frequency is no part of the start's request.
        if last.target is FREQUENCY_CORRECTION:
            await pcs.write(last)
        if self.state is State.IDLE:
            await self.witness.starting()

    async def _start(self, mode: Mode, values: Values, still_wanted: Callable[[], bool]) -> None:
        pcs = self._pcs
        await self._prepare(mode, values)
        if self.state is State.RUNNING and not pcs[active_mode]:
            self._report(Cause.DEVICE)
        if self.state is not State.RUNNING or not pcs[active_mode]:
            self.state, self.mode, self.ends_at = State.STARTING, Mode.OFF, math.inf
        try:
            # Made anew, as a setpoint may have come in while the record was being written.
            settings = settings_for(pcs, values, mode)
            carried = [s for s in settings if s.target is not FREQUENCY_CORRECTION]
            await self._command(mode, *carried, only_if=still_wanted)
            if not still_wanted():
                # The stop that overtook us is waiting for the lock.
                return
            if not pcs[CONTROL].watchdog:
                await pcs.read(CONTROL)
            # The unit may clamp the period, as it may any continuous value (§2.4.5).
            if (watchdog := pcs[CONTROL].watchdog) == 0:
                raise EchonetError("watchdog_unarmed")
        except EchonetError:
            with suppress(EchonetError):
                await self._stop(Cause.DEVICE)
            raise
        except BaseException:
            self._begin_stopping(Cause.ASKED)
            raise
        self.state, self.mode, self._cause = State.RUNNING, mode, None
        self._watchdog = min(watchdog or math.inf, pcs.node.options.watchdog)
        self._due_at = self._loop.time() + self._watchdog / _RENEWALS_PER_PERIOD

    def _control(self, mode: Mode) -> Setting:
        bits = mode | Mode.EM_TARGET if mode else Mode.OFF
        return CONTROL.to(Control(bits, self._pcs.node.options.watchdog))

    async def _command(
        self, mode: Mode, *carried: Setting, only_if: Callable[[], bool] = lambda: True
    ) -> None:
        """Write a mode, and wait until 0xD5 shows it. What 0xC1 read before proves nothing."""
        pcs = self._pcs
        pcs.forget([CONTROL.epc])
        await pcs.write(*carried, self._control(mode), stop=not mode, only_if=only_if)
        give_up_at = self._loop.time() + _TIME_TO_TAKE_EFFECT
        while pcs[active_mode] != mode and only_if():
            if self._loop.time() >= give_up_at:
                raise NotAppliedError(str(CONTROL))
            await asyncio.sleep(_LOOK_AGAIN_AFTER)
            await pcs.read(STATUS)

    def _begin_stopping(self, cause: Cause) -> None:
        if self.state is State.RUNNING:
            self._cause = cause
        self.state, self._due_at = State.STOPPING, self._loop.time()
        self._alarm.ring()

    async def _stop(self, cause: Cause) -> None:
        self._begin_stopping(cause)
        try:
            await self._command(Mode.OFF)
        except EchonetError:
            self._due_at = self._loop.time() + _STOP_AGAIN_AFTER
            self.witness.stop_undelivered()
            raise
        self._finish()

    def _finish(self) -> None:
        if self._cause:
            self._report(self._cause)
        self.state, self.mode, self.ends_at, self._due_at = (
            State.IDLE,
            Mode.OFF,
            math.inf,
            math.inf,
        )
        self.witness.stopped()

    def _report(self, cause: Cause) -> None:
        self._cause = None
        self.witness.ended(cause, self.mode)

    async def _attend(self) -> None:
        async with self._lock:
            if self.state is State.RUNNING:
                await self._check_session()
            if self.state is State.STOPPING:
                await self._pursue_stop()
        if self.state is State.RUNNING and self._loop.time() >= self._due_at:
            await self._renew()

    async def _check_session(self) -> None:
        pcs = self._pcs
        if not pcs.available:
            self._begin_stopping(Cause.LOST_CONTACT)
        elif self._loop.time() >= self.ends_at:
            await self._stop(Cause.TIME_UP)
        elif pcs[FAULT] or pcs[active_mode] not in (self.mode, None):
            # An announcement may be an old one that was delayed, so the unit is asked.
            self._due_at = max(self._due_at, self._loop.time() + _RENEW_AGAIN_AFTER)
            await pcs.read(STATUS, FAULT)
            active = pcs[active_mode]
            if active is not None and (not active or active & ~self.mode):
                self._cause = Cause.FAULT if pcs[FAULT] else Cause.DEVICE
                self._finish()
            elif pcs[FAULT]:
                await self._stop(Cause.FAULT)
            elif active:
                # What was dropped from a combined session stays dropped.
                self.mode = active

    async def _pursue_stop(self) -> None:
        pcs, now = self._pcs, self._loop.time()
        just_back, self._away = self._away, not pcs.available
        if self._away:
            self._due_at = now + _STOP_AGAIN_AFTER
            if self._cause:
                self._report(Cause.LOST_CONTACT)
            if pcs.silence.is_absence or pcs.node.presence.absent:
                self.witness.stop_undelivered()
        elif now >= self._due_at or just_back:
            self._due_at = now + _STOP_AGAIN_AFTER
            await pcs.read(STATUS)
            if pcs[active_mode] is Mode.OFF:
                self._finish()
            else:
                await self._stop(Cause.ASKED)

    async def _renew(self) -> None:
        """Rewrite 0xC1: the specification does not say what else resets the watchdog."""
        pcs, mode = self._pcs, self.mode
        self._due_at = self._loop.time() + _RENEW_AGAIN_AFTER

        def still_running() -> bool:
            unchanged = self.state is State.RUNNING and mode == self.mode == pcs[active_mode]
            return unchanged and not self._lock.locked()

        await pcs.read(STATUS, attempts=1)
        await pcs.writer.send([self._control(mode)], only_if=still_running)
        if self.state is State.RUNNING:
            self._due_at = self._loop.time() + self._watchdog / _RENEWALS_PER_PERIOD
