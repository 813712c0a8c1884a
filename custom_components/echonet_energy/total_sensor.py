"""The sensor for a cumulative energy counter."""

from typing import Any, override

from homeassistant.components.sensor import SensorEntity

from .descriptions.totals import Total
from .entity import NodeEntity


class TotalSensor(NodeEntity[Total[Any]], SensorEntity):
    """A device's counter."""

    @property
    @override
    def native_value(self) -> Any:
        return self.reading
