"""A node's sockets on one address."""

from contextlib import suppress
from ipaddress import ip_address
import socket
import struct

PORT = 3610
GROUP_V4, GROUP_V6 = "224.0.23.0", "ff02::1"
_IP_MULTICAST_ALL = 49


class Port:
    """Unicast and multicast, through the interface that has the address only.

    An IPv6 address joins the group only if it names its interface: `fd00::2%eth0`.
    """

    def __init__(self, loop, address, receive):
        self.address = address
        self.host, _, interface = address.partition("%")
        self._loop = loop
        self._sockets = []
        self._high = None
        self._scope = socket.if_nametoindex(interface) if interface else 0
        self.family = socket.AF_INET6 if ":" in address else socket.AF_INET
        self.loopback = ip_address(self.host).is_loopback
        self._unicast = self._bind(self.host, PORT)
        loop.add_reader(self._unicast, self._drain, self._unicast, receive, False)
        self.group = self._choose_group()
        if self.group:
            listener = self._bind(self.group, PORT)
            self._join(listener)
            loop.add_reader(listener, self._drain, listener, receive, True)

    def _endpoint(self, host, port):
        if self.family == socket.AF_INET:
            return host, port
        return host, port, 0, self._scope

    def _bind(self, host, port):
        sock = socket.socket(self.family, socket.SOCK_DGRAM)
        self._sockets.append(sock)
        sock.setblocking(False)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            sock.bind(self._endpoint(host, port))
        except OSError:
            self.close()
            raise
        return sock

    def _choose_group(self):
        if self.family == socket.AF_INET:
            return GROUP_V4
        return GROUP_V6 if self._scope else None

    def _join(self, listener):
        group = socket.inet_pton(self.family, self.group)
        if self.family == socket.AF_INET:
            level, own = socket.IPPROTO_IP, socket.inet_aton(self.host)
            self._unicast.setsockopt(level, socket.IP_MULTICAST_IF, own)
            listener.setsockopt(level, socket.IP_ADD_MEMBERSHIP, group + own)
            listener.setsockopt(level, _IP_MULTICAST_ALL, 0)
        else:
            level, index = socket.IPPROTO_IPV6, struct.pack("@I", self._scope)
            self._unicast.setsockopt(level, socket.IPV6_MULTICAST_IF, index)
            listener.setsockopt(level, socket.IPV6_JOIN_GROUP, group + index)

    def _drain(self, sock, receive, multicast):
        while True:
            try:
                data, sender = sock.recvfrom(65535)
            except OSError:
                return
            receive(self, data, sender[0].partition("%")[0], multicast)

    def send(self, data, host, *, from_high_port=False):
        """Always to port 3610. Like any datagram, it may go nowhere."""
        if from_high_port and self._sockets and not self._high:
            self._high = self._bind(self.host, 0)
        sock = self._high if from_high_port and self._high else self._unicast
        with suppress(OSError):
            sock.sendto(data, self._endpoint(host, PORT))

    def close(self):
        while self._sockets:
            sock = self._sockets.pop()
            self._loop.remove_reader(sock)
            sock.close()
