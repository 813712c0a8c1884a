"""The hybrid inverter's entities."""

from collections.abc import Iterator

from ..echonet.devices import multi_input_pcs as m
from ..echonet.devices.interconnection import Interconnection
from .kinds import Catalogue, Description, Sensor
from .quantities import DETAIL, DIAGNOSTIC, POWER, TIMESTAMP, one_of
from .totals import Total

_STANDARD = (
    Sensor(key="inverter_power", source=m.power, **POWER),
    Total(key="input_energy", source=m.INPUT_ENERGY),
    Total(key="output_energy", source=m.OUTPUT_ENERGY),
    Sensor(
        key="grid_connection", source=m.GRID_CONNECTION, **one_of(Interconnection), **DIAGNOSTIC
    ),
    Sensor(key="device_clock", source=m.clock, **TIMESTAMP, **DETAIL),
)
_NICHICON = (
    Sensor(key="grid_power", source=m.nichicon_grid_power, **POWER),
    Sensor(key="house_power", source=m.NICHICON_POWERS, value=lambda w: w.house, **POWER),
    Total(key="imported_energy", source=m.NICHICON_TOTALS, value=lambda t: t.imported),
    Total(key="exported_energy", source=m.NICHICON_TOTALS, value=lambda t: t.exported),
)


def _entities(inverter: m.MultiInputPcs) -> Iterator[Description]:
    yield from _STANDARD
    if inverter.is_nichicon:
        yield from _NICHICON


ENTITIES: Catalogue = {m.MultiInputPcs: _entities}
