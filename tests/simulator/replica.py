"""A node rebuilt from the integration's diagnostics file."""

import json
from pathlib import Path

from .device import Device
from .devices.ev import EvCharger, EvChargerDischarger
from .devices.pcs import CertifiedPcs
from .devices.solar import Solar
from .profile import NodeProfile

_REDACTED = "**REDACTED**"
_SPECIFIED = {c.code: c for c in (CertifiedPcs, EvCharger, EvChargerDischarger, Solar)}
_MAPS = (0x9D, 0x9E, 0x9F)


class Replica(Device):
    """Holds the recorded values, keeps what is written, and refuses the rest."""

    def __init__(self, eoj, record):
        super().__init__(eoj & 0xFF, code=eoj >> 8)
        self._model = _SPECIFIED.get(self.code, Device)
        self.most_properties = self._model.most_properties
        self._values = {int(epc, 16): raw for epc, raw in record["values"].items()}
        self.get_map = {*bytes.fromhex(record["get"]), *_MAPS}
        self.set_map = set(bytes.fromhex(record["set"]))
        self.announce_map = set(bytes.fromhex(record["announce"]))
        if self._values.get(0x8A, _REDACTED) != _REDACTED:
            self.maker = int(self._values[0x8A], 16)

    def properties(self):
        own = super().properties()
        stand_ins = {0x83: own[0x83], 0x8D: own[0x8D], 0xE6: b"\x08REDACTED"}
        recorded = {
            epc: stand_ins.get(epc, bytes(16)) if raw == _REDACTED else bytes.fromhex(raw)
            for epc, raw in self._values.items()
            if raw
        }
        return recorded | {epc: own[epc] for epc in _MAPS}

    def wait(self, request, told):
        return self._model.wait(self, request, told)


async def load_diagnostics(home, diagnostics, **options):
    """Add the node of a diagnostics file (a path, or its parsed JSON) to a home."""
    if not isinstance(diagnostics, dict):
        diagnostics = json.loads(Path(diagnostics).read_bytes())  # noqa: ASYNC240
    records = diagnostics["data"]["node"]["objects"]
    replicas = [Replica(int(eoj, 16), record) for eoj, record in records.items()]
    objects = [replica for replica in replicas if replica.code != NodeProfile.code]
    recorded = next((r for r in replicas if r.code == NodeProfile.code), None)
    profile = recorded and _profile(recorded)
    return await home.add_node(*objects, profile=profile, **options)


def _profile(recorded):
    """A live profile, so that its lists follow the objects, with the recorded facts."""
    profile = NodeProfile(maker=recorded.maker)
    if len(recorded.get_map) > len(_MAPS):
        profile.get_map = recorded.get_map | {0xD6}
    for epc in (0x82, 0x8C, 0x8D):
        if isinstance(raw := recorded.table.get(epc), bytes):
            profile.table[epc] = raw
    if isinstance(identity := recorded.table.get(0x83), bytes):
        profile.identity = identity
    return profile
