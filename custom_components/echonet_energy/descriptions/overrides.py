"""Who has set a device for a while, and until when."""

from ..control.owners import Role
from ..echonet.device import Device
from ..echonet.devices.storage import Storage
from ..echonet.writes import HOLD
from .kinds import Catalogue, Sensor
from .quantities import TIMESTAMP, one_of


def _is_of_interest(device: Device) -> bool:
    """Most other devices are never overridden."""
    return isinstance(device, Storage) or device[HOLD] is not None


ENTITIES: Catalogue = {
    Device: (
        Sensor(
            key="override",
            source=HOLD,
            value=lambda hold: str(hold.by) if hold else "none",
            shown_if=_is_of_interest,
            **one_of(("none", Role.ACTION, Role.EVENT, Role.AGGREGATOR)),
        ),
        Sensor(
            key="override_end",
            source=HOLD,
            value=lambda hold: hold.until if hold else None,
            shown_if=_is_of_interest,
            **TIMESTAMP,
        ),
    )
}
