"""The properties that every device object inherits."""

from . import codecs
from .properties import Cadence, Property


def _release(data: bytes) -> str | None:
    letter = data[2:3].decode("ascii").upper()
    return letter if len(data) == 4 and letter.isalpha() else None


OPERATING = Property(0x80, "operation status", codecs.ON_OFF)
RELEASE = Property(0x82, "release", codecs.Variable(_release, None), Cadence.CONSTANT)
IDENTIFICATION = Property(0x83, "identification number", codecs.HEX, Cadence.CONSTANT)
POWER_CONSUMPTION = Property(0x84, "power consumption", codecs.SHORT_AMOUNT, Cadence.LIVE)
ENERGY_CONSUMPTION = Property(0x85, "energy consumption", codecs.KILOWATT_HOURS)
FAULT = Property(0x88, "fault status", codecs.YES_NO)
FAULT_CODE = Property(0x89, "fault description", codecs.Integer("H", 0, 0xFFFF))
MAKER = Property(0x8A, "maker code", codecs.THREE_BYTE_CODE, Cadence.CONSTANT)
PRODUCT_CODE = Property(0x8C, "product code", codecs.TEXT, Cadence.CONSTANT)
SERIAL_NUMBER = Property(0x8D, "serial number", codecs.TEXT, Cadence.CONSTANT)
# True for a write that comes over a public network; 0x61 and 0x62 add "the line is healthy".
REMOTE_OPERATION = Property(
    0x93, "remote operation", codecs.Choice({0x41: False, 0x42: True, 0x61: False, 0x62: True})
)
CURRENT_TIME = Property(0x97, "current time", codecs.HOUR_MINUTE)
CURRENT_DATE = Property(0x98, "current date", codecs.DATE)
ANNOUNCE_MAP = Property(0x9D, "announcement map", codecs.PROPERTY_MAP, Cadence.CONSTANT)
SET_MAP = Property(0x9E, "Set map", codecs.PROPERTY_MAP, Cadence.CONSTANT)
GET_MAP = Property(0x9F, "Get map", codecs.PROPERTY_MAP, Cadence.CONSTANT)

# Every interface specification has these read first, in one request (§3.1.3).
MAPS = (RELEASE, ANNOUNCE_MAP, SET_MAP, GET_MAP)
NAMEPLATE = (IDENTIFICATION, MAKER, PRODUCT_CODE, SERIAL_NUMBER)
