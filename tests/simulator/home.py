"""A simulated home: nodes on a network, in one house, on one grid."""

from ipaddress import IPv4Address
from itertools import count
from random import Random
from zoneinfo import ZoneInfo

from .grid import Grid
from .house import House
from .node import Node

TOKYO = ZoneInfo("Asia/Tokyo")


class Home(House):
    """An async context manager. The same seed gives the same identities and losses.

    `log=False` keeps no requests or writes, for long runs.
    """

    def __init__(self, seed=0, *, zone=TOKYO, log=True):
        super().__init__(zone)
        self.seed = seed
        self.log = log
        self.grid = Grid(self, Random(seed))
        self.nodes = []
        self.hosts = set()
        self.broken_rules = []
        self.waived = set()
        self._serials = count()

    async def __aenter__(self):
        self.open()
        return self

    async def __aexit__(self, *_):
        self.close()
        for node in self.nodes:
            node.close()

    async def add_node(self, *objects, address=None, profile=None, announce=True, **switches):
        """Boot a node. `address` may be a list, for a node on several networks."""
        addresses = [address] if isinstance(address, str) else address or ()
        seed = f"{self.seed}/{next(self._serials)}"
        node = Node(self, seed, objects, profile, **switches)
        self.nodes.append(node)
        node.move(*addresses, announce=announce)
        return node

    def remove_node(self, node):
        """Take a node away for good, which frees its address for another."""
        node.close()
        node.silent = True
        self.nodes.remove(node)
        with self.change():
            self.devices = [d for d in self.devices if d.node is not node]

    def free_address(self):
        """A loopback address that no node has had yet."""
        candidates = (str(IPv4Address("127.0.0.2") + n) for n in count())
        return next(host for host in candidates if host not in self.hosts)

    def controller_restarted(self):
        """A controller that was killed cannot know what it had in flight."""
        for node in self.nodes:
            node.referee.forget_flight()

    def waive(self, *rules):
        """Stop recording these rules, for a test that breaks them on purpose."""
        self.waived.update(rules)
