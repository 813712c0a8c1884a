"""The Appendix's data types: how values are packed, and what may be written."""

from datetime import date, datetime, time
import struct

NINE_DIGITS = 999_999_999


def pack(codes, *numbers):
    """Big-endian `struct` packing that rounds."""
    return struct.pack(">" + codes, *map(round, numbers))


def total(watt_hours):
    """A cumulative value in Wh, which starts again after nine digits."""
    return pack("I", int(watt_hours + 1e-6) % (NINE_DIGITS + 1))


def amperes(watts, volts=200):
    """The current in units of 0.1 A."""
    return watts * 10 / volts


def flag(value):
    return b"\x41" if value else b"\x42"


def text(value):
    return value.encode().ljust(12, b"\0")


def stamp(moment, size=7):
    """Year, month, day, hour, minute and second, cut to `size` bytes."""
    return pack("H5B", *moment.timetuple()[:6])[:size]


def clamp(value, low, high):
    return max(low, min(high, value))


class Numbers:
    """One number, or a tuple of several, each with the values that it may take."""

    def __init__(self, codes, *allowed):
        self._codes = codes
        self._allowed = allowed

    def encode(self, value):
        return pack(self._codes, *(value if len(self._allowed) > 1 else (value,)))

    def decode(self, raw):
        if len(raw) != struct.calcsize(">" + self._codes):
            raise ValueError("wrong size")
        numbers = struct.unpack(">" + self._codes, raw)
        if any(n not in ok for n, ok in zip(numbers, self._allowed, strict=True)):
            raise ValueError("out of range")
        return numbers if len(numbers) > 1 else numbers[0]


class Choice:
    """One byte, known to tests by its name."""

    def __init__(self, names):
        self._names = names
        self._codes = {name: code for code, name in names.items()}

    def encode(self, value):
        return bytes((self._codes[value],))

    def decode(self, raw):
        return self._names[Numbers("B", self._names).decode(raw)]


class Calendar:
    """A date, a time, or both; the standard library refuses 30 February."""

    def __init__(self, kind, codes, fields):
        self._kind = kind
        self._fields = fields.split()
        self._numbers = Numbers(codes, *[range(0x10000)] * len(codes))

    def encode(self, value):
        return self._numbers.encode([getattr(value, name) for name in self._fields])

    def decode(self, raw):
        return self._kind(*self._numbers.decode(raw))


class Opaque:
    """Bytes with no stated meaning."""

    def encode(self, value):
        return value

    def decode(self, raw):
        return raw


def between(low, high):
    return range(low, high + 1)


UNSIGNED = between(0, NINE_DIGITS)
SIGNED = between(-NINE_DIGITS, NINE_DIGITS)

AMOUNT = Numbers("I", UNSIGNED)
SHORT = Numbers("H", between(0, 65_533))
PERCENT = Numbers("B", between(0, 100))
ON_OFF = Choice({0x30: True, 0x31: False})
YES_NO = Choice({0x41: True, 0x42: False})
DATE = Calendar(date, "HBB", "year month day")
TIME = Calendar(time, "BBB", "hour minute second")
HOUR_MINUTE = Calendar(time, "BB", "hour minute")
MINUTE = Calendar(datetime, "HBBBB", "year month day hour minute")
