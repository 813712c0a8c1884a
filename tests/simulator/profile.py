"""The node profile object."""

from .device import Device
from .frame import object_list
from .layouts import pack


class NodeProfile(Device):
    code = 0x0EF0
    announced = (0x80,)

    def properties(self):
        shared = super().properties()
        del shared[0x81], shared[0x89]
        return shared | {
            0x82: bytes.fromhex("010e0100"),
            0xD3: lambda: len(self.node.objects).to_bytes(3),
            0xD4: lambda: pack("H", len(self._classes()) + 1),
            0xD6: lambda: object_list([o.eoj for o in self.node.objects][:84]),
            0xD7: lambda: (
                pack("B", len(self._classes()))
                + b"".join(code.to_bytes(2) for code in self._classes()[:8])
            ),
        }

    def _classes(self):
        return sorted({device.code for device in self.node.objects})

    def attach(self, node):
        super().attach(node)
        self.announce_map.add(0xD5)

    def notification(self, epc):
        """0xD5 can be announced and asked for with INF_REQ, but not read."""
        return self.read(0xD6 if epc == 0xD5 else epc)
