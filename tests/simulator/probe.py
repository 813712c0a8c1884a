"""A bare controller on a raw socket, for the simulator's own tests."""

import asyncio
from itertools import count

from .frame import CONTROLLER, GET, SET_C, Frame
from .port import Port


class Probe:
    """Sends exactly what it is told to, in hex, and keeps all that it hears."""

    def __init__(self, address="127.0.0.1"):
        self.heard = []
        self._tids = count(1)
        self._replies = {}
        self.port = Port(asyncio.get_running_loop(), address, self._receive)

    def _receive(self, _port, data, sender, multicast):
        if sender != self.port.host:
            frame = Frame.parse(data)
            frame.multicast = multicast
            self.heard.append(frame)
            if frame.object == CONTROLLER and frame.tid in self._replies:
                self._replies.pop(frame.tid).set_result(frame)

    def send(self, device, service, values, *, tid=None, eoj=None, host=None):
        properties = [(epc, bytes.fromhex(raw)) for epc, raw in values.items()]
        tid = tid or next(self._tids)
        frame = Frame(tid, CONTROLLER, eoj or device.eoj, service, properties)
        self.port.send(bytes(frame), host or device.node.ports[0].host)
        return tid

    async def exchange(self, device, service, values):
        """The reply, or None after 20 s."""
        reply = asyncio.get_running_loop().create_future()
        self._replies[self.send(device, service, values)] = reply
        await asyncio.wait([reply], timeout=20)
        return reply.result() if reply.done() else None

    async def get(self, device, *epcs):
        reply = await self.exchange(device, GET, dict.fromkeys(epcs, ""))
        return reply and {epc: raw.hex() for epc, raw in reply.properties}

    async def read(self, device, epc):
        return (await self.get(device, epc))[epc]

    async def set(self, device, values):
        """Whether all of it was accepted."""
        return (await self.exchange(device, SET_C, values)).service == 0x71

    async def meet(self, device):
        """Read what a controller must know before it commands."""
        await self.get(device, 0x9D, 0x9E, 0x9F)
        await self.get(device, 0xC0, 0xCA, 0xCB, 0xDA)
        await self.get(device, 0xCC)
        return device

    def announced(self, epc):
        return [
            frame.values[epc].hex()
            for frame in self.heard
            if frame.multicast and epc in frame.values
        ]
