"""The rules that a controller must keep, and the referee that watches one node.

A controller is judged on what it sent, lost or not, and on what it can know:
only what a node really put on the wire counts as told.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from .frame import GET_RES, GET_SNA, INF, INFC, NODE_PROFILE, READS, SET_C, WRITES

CLAUSES = {
    "malformed": "ECHONET Lite part 2, §3.2: the frame format",
    "one_at_a_time": "each interface, §2.4.1 and 2.4.2: wait for the reply or timer",
    "fresh_tid": "each interface, §2.4.3: no TID again after a time-out",
    "too_many_properties": "each interface, §2.4.4: the supported OPC",
    "set_c_only": "each interface, §2.2: writes are SetC",
    "maps_first": "each interface, §3.1.3: read the maps first",
    "not_settable": "each interface, §3.1.3: write only what the Set map lists",
    "out_of_range": "each interface, §2.4.5: write only what the Appendix allows",
    "vendor_property": "design: 0xF0 and up are never written",
    "remote_first": "solar, §3.4.1: 0x93 leads the request",
    "mode_last": "design: the mode comes after its parameters",
    "start_parameters": "regulation, §3.3: a start carries its parameters",
    "preparation": "regulation, §3.1.6: read 0xC0, 0xCB and 0xDA before a start",
    "unsupported_mode": "regulation, §3.3: only what 0xD5 offers",
    "watchdog": "design: the watchdog is armed, at 30 s or more",
    "clock": "regulation, §3.1.5: date and time together, if 0xCA is 0x00 or 0x02",
    "control_point": "regulation, §3.1.6: no change of control point while running",
    "history_range": "regulation, §3.4: 0xCD lies within what 0xCB reported",
    "history_order": "regulation, §3.4: 0xCE is read after 0xCD is accepted",
    "charger_type": "EV, §2.4.6: read the type and the mode before commanding",
}

_MAPS = {0x9D, 0x9E, 0x9F}
_ATTRIBUTES = _MAPS | {0x82, 0x83, 0x8A, 0x8C, 0x8D}
# Long enough for any retry, and too short for 16 bits of TID to come round.
_TID_MEMORY = 300


@dataclass(frozen=True)
class BrokenRule:
    rule: str
    detail: str
    address: str

    @property
    def clause(self):
        return CLAUSES[self.rule]

    def __repr__(self):
        return f"{self.rule} at {self.address} ({self.clause}): {self.detail}"


@dataclass
class Told:
    """What the controller has been sent about one object; b"" for a refusal."""

    values: dict[int, bytes] = field(default_factory=dict)
    notes: dict[str, object] = field(default_factory=dict)


class Referee:
    def __init__(self, report):
        self._report = report
        self._told = defaultdict(Told)
        self._waiting = None
        self._unanswered = {}

    def forget_flight(self):
        self._waiting = None
        self._unanswered.clear()

    def request(self, request, devices):
        """Judge a request to these objects, before the network can lose it."""
        broken = list(self._judge_form(request))
        if not request.multicast:
            broken += self._judge_timing(request, devices)
        for device in devices:
            broken += self._judge_content(request, device)
        for rule, detail in broken:
            self._report(rule, f"{detail}: {request!r}")

    def sent(self, frame, device, request, now):
        """Note a frame that has really left the node."""
        timely = False
        if self._waiting and self._waiting[0] is request:
            timely = now - request.time < self._waiting[1]
            self._waiting = None
            if timely:
                self._unanswered.pop(request.tid, None)
        if frame.service in (GET_RES, GET_SNA, INF, INFC):
            told = self._told[device.eoj]
            for epc, raw in frame.properties:
                if raw or epc not in told.values:
                    told.values[epc] = raw
                    device.note(told, epc, raw, now, timely)

    def _judge_form(self, request):
        if not request.properties:
            yield "malformed", "no property"
        if request.service in READS and any(raw for _, raw in request.properties):
            yield "malformed", "a read that carries data"
        if request.service in WRITES and request.service != SET_C:
            yield "set_c_only", "not SetC"

    def _judge_timing(self, request, devices):
        if self._waiting:
            earlier, wait = self._waiting
            # A busy loop sees the first request later than it was sent.
            if request.time - earlier.time < wait - min(wait / 2, 0.5):
                yield "one_at_a_time", f"within {wait} s of the unanswered {earlier!r}"
        self._unanswered = {
            tid: time for tid, time in self._unanswered.items() if request.time - time < _TID_MEMORY
        }
        if request.tid in self._unanswered:
            yield "fresh_tid", "the TID of a request that had no reply in time"
        self._unanswered[request.tid] = request.time
        waits = (device.wait(request, self._told[device.eoj]) for device in devices)
        # A node ignores requests to an object it lacks, such as one just removed.
        self._waiting = (request, min(waits, default=0))

    def _judge_content(self, request, device):
        told, epcs = self._told[device.eoj], request.epcs
        if len(epcs) > device.most_properties:
            yield "too_many_properties", f"more than {device.most_properties}"
        writing = request.service in WRITES
        if (0x9E if writing else 0x9F) not in told.values and (
            writing or not _comes_before_maps(request)
        ):
            yield "maps_first", "the object's map has not been read"
        if writing:
            yield from _judge_values(request, device)
        yield from device.judge(request, told)


def _comes_before_maps(request):
    epcs = set(request.epcs)
    searching = request.multicast or request.object & 0xFF == 0
    return (
        request.object >> 8 == NODE_PROFILE >> 8
        or (searching and epcs == {0x80})
        or epcs <= _ATTRIBUTES
        or bool(epcs & _MAPS)
    )


def _judge_values(request, device):
    if 0x93 in request.epcs[1:]:
        yield "remote_first", "0x93 is not first"
    for epc, raw in request.properties:
        if epc >= 0xF0:
            yield "vendor_property", f"0x{epc:02X}"
        elif epc not in device.set_map:
            yield "not_settable", f"0x{epc:02X}"
        else:
            try:
                device.decode(epc, raw)
            except ValueError as error:
                yield "out_of_range", f"0x{epc:02X}, {error}"
