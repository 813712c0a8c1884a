"""Keywords that many descriptions share: `Sensor(key=..., source=..., **POWER, **DIAGNOSTIC)`."""

from typing import Any

from homeassistant.components.number import NumberDeviceClass
from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import (
    EntityCategory,
    UnitOfElectricCurrent,
    UnitOfElectricPotential,
    UnitOfEnergy,
    UnitOfPower,
    UnitOfRatio,
)

type Keywords = dict[str, Any]


def measured(device_class: SensorDeviceClass | None, unit: str, decimals: int = 0) -> Keywords:
    """A quantity that goes up and down, and has statistics."""
    return {
        "device_class": device_class,
        "native_unit_of_measurement": unit,
        "state_class": SensorStateClass.MEASUREMENT,
        "suggested_display_precision": decimals,
    }


def rated(quantity: Keywords) -> Keywords:
    """The same quantity as a rating or a setting, of which statistics would say nothing."""
    return quantity | {"state_class": None}


def one_of(options: Any) -> Keywords:
    """A state out of a list, or out of a StrEnum."""
    return {"device_class": SensorDeviceClass.ENUM, "options": [str(each) for each in options]}


POWER = measured(SensorDeviceClass.POWER, UnitOfPower.WATT)
CURRENT = measured(SensorDeviceClass.CURRENT, UnitOfElectricCurrent.AMPERE, 1)
VOLTAGE = measured(SensorDeviceClass.VOLTAGE, UnitOfElectricPotential.VOLT, 1)
STORED_ENERGY = measured(SensorDeviceClass.ENERGY_STORAGE, UnitOfEnergy.KILO_WATT_HOUR, 2)
CHARGE_LEVEL = measured(SensorDeviceClass.BATTERY, UnitOfRatio.PERCENTAGE)
PERCENT = measured(None, UnitOfRatio.PERCENTAGE)
TIMESTAMP: Keywords = {"device_class": SensorDeviceClass.TIMESTAMP}

POWER_SETTING: Keywords = {
    "device_class": NumberDeviceClass.POWER,
    "native_unit_of_measurement": UnitOfPower.WATT,
    "native_step": 1,
}

CONFIG: Keywords = {"entity_category": EntityCategory.CONFIG}
DIAGNOSTIC: Keywords = {"entity_category": EntityCategory.DIAGNOSTIC}
DISABLED: Keywords = {"entity_registry_enabled_default": False}
# For installers: out of sight, and not polled, until somebody enables it.
DETAIL = DIAGNOSTIC | DISABLED
