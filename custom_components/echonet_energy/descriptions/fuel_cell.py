"""What a fuel cell offers."""

from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import UnitOfVolume

from ..echonet.devices import fuel_cell as f
from ..echonet.devices.interconnection import Interconnection
from .kinds import Catalogue, Select, Sensor, Switch
from .quantities import CONFIG, DETAIL, DIAGNOSTIC, DISABLED, POWER, one_of, rated
from .totals import Total
from .water_heater import HOT_WATER

ENTITIES: Catalogue = {
    f.FuelCell: (
        Sensor(key="generated_power", source=f.POWER, **POWER),
        Total(key="generated_energy", source=f.ENERGY),
        Total(
            key="gas_consumption",
            source=f.GAS,
            device_class=SensorDeviceClass.GAS,
            native_unit_of_measurement=UnitOfVolume.CUBIC_METERS,
        ),
        Sensor(key="generation_state", source=f.STATE, **one_of(f.State)),
        Switch(key="generation", source=f.GENERATION),
        Select(key="generation_method", source=f.METHOD, options=list(f.Method), **CONFIG),
        Sensor(
            key="generation_hours",
            source=f.REQUESTED_HOURS,
            value=lambda hours: f"{hours.start:%H:%M}-{hours.end:%H:%M}" if hours else "none",
            **DIAGNOSTIC,
        ),
        Sensor(key="remaining_hot_water", source=f.REMAINING, **HOT_WATER),
        Sensor(key="house_power", source=f.HOUSE_POWER, **POWER, **DISABLED),
        Total(key="house_energy", source=f.HOUSE_ENERGY, **DISABLED),
        Sensor(
            key="grid_connection", source=f.GRID_CONNECTION, **one_of(Interconnection), **DIAGNOSTIC
        ),
        Sensor(key="rated_power", source=f.RATED_POWER, **rated(POWER), **DETAIL),
        Sensor(key="tank_capacity", source=f.TANK_CAPACITY, **rated(HOT_WATER), **DETAIL),
    )
}
