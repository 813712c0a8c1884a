"""The frequency of the grid."""

import math

from .house import Live

# (amplitude in Hz, period in s): together within the 0.1 Hz that grids keep to.
_SWINGS = ((0.035, 311), (0.022, 67), (0.012, 17), (0.005, 5.3))


class Grid:
    """Wanders about `nominal` unless `held` at a frequency."""

    nominal = Live(50.0)
    held = Live(None)

    def __init__(self, house, random):
        self._house = house
        self._swings = [
            (amplitude, math.tau / period, random.uniform(0, math.tau))
            for amplitude, period in _SWINGS
        ]
        self._dip = (0, 0, 0, 0)

    @property
    def house(self):
        return self._house.house

    @property
    def frequency(self):
        self._house.catch_up()
        moment, frequency = self._house.moment, self.held
        if frequency is None:
            frequency = self.nominal + sum(
                amplitude * math.sin(speed * int(moment) + phase)
                for amplitude, speed, phase in self._swings
            )
        start, end, depth, ramp = self._dip
        if start <= moment < end:
            edge = min(moment - start, end - moment)
            frequency -= depth * (min(1, edge / ramp) if ramp else 1)
        return frequency

    def hold(self, frequency):
        """Fix the frequency in Hz; None lets it wander again."""
        self.held = frequency

    def dip(self, depth, seconds, ramp=0):
        """Lower the frequency by `depth` Hz from now, sloping over `ramp` seconds."""
        with self._house.change():
            start = self._house.moment
            self._dip = (start, start + seconds, depth, ramp)
