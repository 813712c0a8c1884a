"""The high-voltage meters: one-way (0x028A) and two-way (0x028F)."""

from ..device import Setting
from ..layouts import amperes, pack, stamp
from .metering import DAY, EXPORT, HALF_HOUR, IMPORT, UNITS, UNSET_PERIOD, Meter, period

_REACTIVE_SHARE = 0.25


class HighVoltageMeter(Meter):
    """A count is `unit` × `coefficient` × `factor` kWh; demand has its own unit."""

    code = 0x028A
    half_hourly = (0xC3, 0xE3)
    ways = (IMPORT,)
    coefficient = 200
    factor = 0.01
    demand_unit = 0.001

    def scale(self):
        return self.coefficient * self.factor

    def properties(self):
        def digits():
            return pack("B", self.digits)

        def demand_unit():
            return pack("B", UNITS[self.demand_unit])

        return (
            super().properties()
            | self.clock_properties()
            | {
                0xC1: self._monthly_peak,
                0xC2: self._monthly_peak,
                0xC3: lambda: (
                    stamp(self.local(self.last(HALF_HOUR)))
                    + self._raw_demand(self.last(HALF_HOUR), *self.ways)
                ),
                0xC4: digits,
                0xC5: demand_unit,
                0xC6: lambda: self._demand_log(IMPORT),
                0xC7: demand_unit,
                0xCA: lambda: self._reactive(self.house.moment, self.totals()),
                0xCB: lambda: self._reactive(
                    self.last(HALF_HOUR), self.totals_at(self.last(HALF_HOUR))
                ),
                0xCC: digits,
                0xCD: self.raw_unit,
                0xD3: lambda: pack("I", self.coefficient),
                0xD4: lambda: pack("B", UNITS[self.factor]),
                0xE0: b"\x01",
                0xE1: Setting("day", DAY),
                0xE2: lambda: stamp(self.house.now) + self.present(*self.ways),
                0xE3: lambda: self.stamped(HALF_HOUR, *self.ways),
                0xE4: lambda: stamp(self.house.now) + self.present(*self.ways),
                0xE5: digits,
                0xE6: self.raw_unit,
                0xE7: lambda: self.day_log(IMPORT),
            }
        )

    def _demand(self, end):
        """The mean W of the half hour that ends then, each way."""
        after, before = self.totals_at(end), self.totals_at(end - HALF_HOUR)
        return after and before and [2 * (a - b) for a, b in zip(after, before, strict=True)]

    def _raw_demand(self, end, *ways):
        return self.counts(end and self._demand(end), *ways, unit=self.demand_unit)

    def _demand_log(self, way):
        return pack("H", self.day) + b"".join(
            self._raw_demand(end, way) for end in self.half_hours()
        )

    def _monthly_peak(self):
        first = self.house.now.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
        ends = range(int(first.timestamp()), self.last(HALF_HOUR) + 1, HALF_HOUR)
        demands = [demand for end in ends if (demand := self._demand(end))]
        peaks = [max(way) for way in zip(*demands, strict=True)]
        return self.counts(peaks, *self.ways, unit=self.demand_unit)

    def _reactive(self, moment, totals):
        reactive = totals and [energy * _REACTIVE_SHARE for energy in totals]
        return stamp(self.local(moment)) + self.counts(reactive, *self.ways)


class TwoWayHighVoltageMeter(HighVoltageMeter):
    code = 0x028F
    ways = (IMPORT, EXPORT)
    minute_period = UNSET_PERIOD

    def properties(self):
        return super().properties() | {
            0xC0: lambda: b"\x00" + self.identity[1:16],
            0xC8: lambda: self._demand_log(EXPORT),
            0xD0: lambda: self.stamped(60, *self.ways),
            0xE8: lambda: self.day_log(EXPORT),
            0xEA: self.raw_power,
            0xEB: lambda: pack("ii", *[amperes(self.power, 6600)] * 2),
            0xED: lambda: self.period_log(self.minute_period, 60),
            0xEF: Setting("minute_period", period(range(60), 10)),
        }
