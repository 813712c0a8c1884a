"""What every device offers."""

from homeassistant.components.binary_sensor import BinarySensorDeviceClass

from ..echonet import superclass
from ..echonet.device import Device
from .kinds import BinarySensor, Catalogue, Sensor
from .quantities import DIAGNOSTIC, POWER
from .totals import Total

ENTITIES: Catalogue = {
    Device: (
        BinarySensor(
            key="fault",
            source=superclass.FAULT,
            device_class=BinarySensorDeviceClass.PROBLEM,
            **DIAGNOSTIC,
        ),
        Sensor(key="power_consumption", source=superclass.POWER_CONSUMPTION, **POWER),
        Total(key="energy_consumption", source=superclass.ENERGY_CONSUMPTION),
    )
}
