"""Household solar (0x0279)."""

import math

from ..device import REMOTE, Device, RefusedError, Setting
from ..frame import WRITES
from ..house import Live
from ..layouts import DATE, PERCENT, SHORT, Choice, flag, pack, stamp, total

_CONTRACTS = Choice({0x41: "fit", 0x42: "non_fit", 0x43: "undefined"})
_UNKNOWN = 0xFF


class Solar(Device):
    """Generates `rated` times the home's `sun`, within its limits and schedule."""

    code = 0x0279
    product = "SIM-SOLAR"
    announced = (0x80, 0x81, 0x88, 0xB1)
    since = dict.fromkeys((0x83, 0x97, 0x98, *range(0xA0, 0xC5), 0xD1), "K") | {0x93: "C"}
    most_properties = 7

    rated = Live(5000)
    power = Live(0.0)
    generated = Live(3_000_000.0)
    limit_percent = Live(100)
    limit_power = Live(None)
    curtailed = Live(False)
    surplus_control = Live(False)  # 0xA2: limits spare what the house itself uses
    independent = Live(False)  # off the grid, where limits are refused (§4.1)
    contract = "fit"
    refuses_excess = False  # §3.2.3: a limit above the rating is refused, not clamped
    forgets_at_midnight = True
    sleeps = False  # §3.5: the whole node is silent while there is no sun

    def __init__(self, instance=1, **settings):
        super().__init__(instance, **settings)
        if self.limit_power is None:
            self.limit_power = self.rated
        self._day = self._next_access = self._today = None
        self._ratios = []
        self._asleep = False

    def properties(self):
        # Release K brought the output control, which replaces the older limits.
        percent, watts = (0xA0, 0xA1) if self.release >= "K" else (0xE5, 0xE6)
        return (
            super().properties()
            | self.clock_properties()
            | {
                0x93: Setting("remote", REMOTE),
                percent: Setting("limit_percent", PERCENT, self._fit_limit),
                watts: Setting("limit_power", SHORT, self._fit_power),
                0xA2: lambda: flag(self.surplus_control),
                0xB0: lambda: (
                    (DATE.encode(self._day) if self._day else b"\xff" * 4)
                    + bytes(self._ratios).ljust(96, b"\xff")
                ),
                0xB1: lambda: stamp(self._next_access) if self._next_access else b"\xff" * 7,
                0xB2: lambda: flag(self.surplus_control),
                0xB3: pack("H", 300),
                0xB4: b"\xff\xff",
                0xC0: pack("B", 95),
                0xC1: Setting("contract", _CONTRACTS),
                0xC2: b"\x41",
                0xC3: lambda: pack("H", self.rated),
                0xC4: pack("B", 100),
                0xD0: lambda: pack("B", self.independent),
                0xD1: lambda: b"\x41" if self.curtailed else b"\x44",
                0xE0: lambda: pack("H", self.power),
                0xE1: lambda: total(self.generated),
                0xE2: Setting("generated", Choice({0: 0}), readable=False),
                0xE3: lambda: total(self.house.exported),
                0xE8: lambda: pack("H", self.rated),
            }
        )

    def set_schedule(self, day, percents, next_access):
        """The utility's limits for up to 96 half hours from `day`; None is unknown."""
        with self.house.change():
            self._day, self._next_access = day, next_access
            self._ratios = [_UNKNOWN if p is None else p for p in percents]

    def restart(self):
        with self.house.change():
            self.limit_percent, self.limit_power = 100, self.rated

    def _fit_limit(self, value):
        if self.independent:
            raise RefusedError
        return value

    def _fit_power(self, watts):
        if watts > self.rated and self.refuses_excess:
            raise RefusedError
        return self._fit_limit(min(watts, self.rated))

    def _scheduled(self, now):
        if self._day:
            slot = (now.date() - self._day).days * 48 + now.hour * 2 + now.minute // 30
            if 0 <= slot < len(self._ratios):
                return self._ratios[slot]
        return math.inf

    def draw(self, others):
        house = self.house
        now, sun = house.now, house.sample(house.sun)
        if self.forgets_at_midnight and self._today not in (None, now.date()):
            self.restart()
        self._today = now.date()
        self._doze(self.sleeps and sun <= 0)
        percent = min(self.limit_percent, self._scheduled(now))
        limit = min(self.rated * percent / 100, self.limit_power)
        if self.surplus_control:
            limit = max(limit, house.present_load)
        available = 0 if self.fault else self.rated * sun
        self.curtailed = available > limit
        self.power = power = min(available, limit)
        return -power

    def _doze(self, asleep):
        if asleep != self._asleep:
            self._asleep = self.node.silent = asleep
            if not asleep:
                self.house.later(0, self.node.wake)

    def usual_draw(self, when):
        return -self.rated * self.house.sample(self.house.sun, when)

    def elapse(self, seconds):
        self.generated += self.power * seconds / 3600

    def wait(self, request, told):
        return 5 if request.service in WRITES else 20
