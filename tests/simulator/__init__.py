"""ECHONET Lite devices on real UDP, written from the specifications alone."""

from .device import Device
from .devices.featured_pcs import FeaturedPcs
from .devices.pcs import CertifiedPcs
from .frame import GET, INF, INF_REQ, SET_C, Frame
from .home import Home
from .node import Node
from .profile import NodeProfile

__all__ = [
    "GET",
    "INF",
    "INF_REQ",
    "SET_C",
    "CertifiedPcs",
    "Device",
    "FeaturedPcs",
    "Frame",
    "Home",
    "Node",
    "NodeProfile",
]
