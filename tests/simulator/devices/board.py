"""The distribution board (0x0287)."""

from functools import partial

from ..device import Device, Setting
from ..layouts import Numbers, between, pack
from .metering import DAY, EXPORT, IMPORT, NO_CURRENT, NO_DATA, NO_POWER, Meter, currents

_UNSET = (0xFD, 0xFD)


class Circuit:
    """`source` is W, a function of the local time, a device, or None for no sensor."""

    def __init__(self, board, source, number):
        self._board = board
        self.source = source
        self.imported = 10_000.0 * number
        self.exported = 1000.0 * number

    @property
    def power(self):
        if isinstance(self.source, Device):
            return self.source.flow
        return self._board.house.sample(self.source)

    def raw_energy(self):
        if self.source is None:
            return pack("I", NO_DATA)
        return self._board.count(self.imported)

    def raw_energies(self):
        totals = None if self.source is None else (self.imported, self.exported)
        return self._board.counts(totals, IMPORT, EXPORT)

    def raw_currents(self):
        if self.source is None:
            return pack("hh", NO_CURRENT, NO_CURRENT)
        return currents(self.power)

    def raw_power(self):
        return pack("i", NO_POWER if self.source is None else self.power)

    def raw_channel(self):
        return self.raw_energy() + self.raw_currents()


# The EPC of a range (its list follows it): two-way, the longest page, and an item.
_LISTS = {
    0xB2: (False, 60, Circuit.raw_energy),
    0xB4: (False, 60, Circuit.raw_currents),
    0xB6: (False, 60, Circuit.raw_power),
    0xB9: (True, 30, Circuit.raw_energies),
    0xBB: (True, 60, Circuit.raw_currents),
    0xBD: (True, 60, Circuit.raw_power),
}


class DistributionBoard(Meter):
    """Circuits only measure: they add nothing to the home's load.

    `circuits` and `two_way` are given as sources, and become lists of `Circuit`.
    """

    code = 0x0287
    product = "SIM-BOARD"
    since = dict.fromkeys(range(0xB0, 0xBF), "E")
    digits = 8
    circuits = (100, 200, 50, 150)
    two_way = ()
    needs_range = False  # a list is empty until its range is set

    def __init__(self, instance=1, **settings):
        super().__init__(instance, **settings)
        self.circuits, self.two_way = (
            [Circuit(self, source, n) for n, source in enumerate(sources, 1)]
            for sources in (self.circuits, self.two_way)
        )
        self.restart()

    def properties(self):
        table = super().properties() | {
            0xB0: pack("B", 60),
            0xB1: pack("B", len(self.circuits) or 0xFD),
            0xB8: pack("B", len(self.two_way) or 0xFD),
            0xC0: lambda: self.present(IMPORT),
            0xC1: lambda: self.present(EXPORT),
            0xC2: self.raw_unit,
            0xC3: lambda: self.day_log(IMPORT),
            0xC4: lambda: self.day_log(EXPORT),
            0xC5: Setting("day", DAY),
            0xC6: self.raw_power,
            0xC7: self.raw_currents,
            0xC8: pack("HH", 1010, 1020),
        }
        for epc, circuit in zip(range(0xD0, 0xF0), self.circuits, strict=False):
            table[epc] = circuit.raw_channel
        for epc, (two_way, most, item) in _LISTS.items():
            if circuits := self.two_way if two_way else self.circuits:
                layout = Numbers("BB", between(1, 252), between(1, most))
                table[epc] = Setting(f"range_{epc:x}", layout)
                table[epc + 1] = partial(self._page, epc, circuits, most, item)
        return table

    def _page(self, epc, circuits, most, item):
        start, length = getattr(self, f"range_{epc:x}")
        if (start, length) == _UNSET:
            start, length = 1, 0 if self.needs_range else most
        page = circuits[start - 1 :][:length]
        if not page:
            return bytes(_UNSET)
        return bytes((start, len(page))) + b"".join(map(item, page))

    def restart(self):
        for epc in _LISTS:
            setattr(self, f"range_{epc:x}", _UNSET)

    def elapse(self, seconds):
        super().elapse(seconds)
        for circuit in (*self.circuits, *self.two_way):
            energy = (circuit.power or 0) * seconds / 3600
            circuit.imported += max(energy, 0)
            circuit.exported += max(-energy, 0)
