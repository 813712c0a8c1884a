"""A vehicle as the unit's only storage (§4.3)."""

from typing import TYPE_CHECKING

from ...errors import NotPossibleError
from ..storage import EvChargerDischarger

if TYPE_CHECKING:
    from .unit import Pcs


async def check_vehicles(pcs: Pcs) -> None:
    """Raise unless there is something to regulate with."""
    ports = [device for device in pcs.storage if isinstance(device, EvChargerDischarger)]
    if not ports or len(ports) < len(pcs.storage):
        return
    for port in ports:
        if await port.vehicle_can_move_power():
            return
    raise NotPossibleError("no_vehicle_to_regulate_with")
