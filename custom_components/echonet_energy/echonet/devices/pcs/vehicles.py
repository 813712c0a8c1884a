"""A vehicle as the unit's only storage (§4.3)."""

from typing import TYPE_CHECKING, Protocol, runtime_checkable

from ...errors import NotPossibleError

if TYPE_CHECKING:
    from .unit import Pcs


@runtime_checkable
class VehiclePort(Protocol):
    """An object whose storage comes and goes."""

    async def vehicle_can_move_power(self) -> bool:
        """Read the connection state, and say whether a vehicle can charge or discharge."""


async def check_vehicles(pcs: Pcs) -> None:
    """Raise unless there is something to regulate with."""
    ports = [device for device in pcs.storage if isinstance(device, VehiclePort)]
    if not ports or len(ports) < len(pcs.storage):
        return
    for port in ports:
        if await port.vehicle_can_move_power():
            return
    raise NotPossibleError("no_vehicle_to_regulate_with")
