"""Who a node is, and which objects it holds: its node profile."""

import ipaddress
from typing import Any, NamedTuple

from . import codecs
from .errors import NoAnswerError
from .frame import NODE_PROFILE, Service
from .link import Link
from .properties import Property
from .queue import Request
from .superclass import IDENTIFICATION, MAKER, SERIAL_NUMBER

INSTANCE_NOTIFICATION = Property(0xD5, "instance list notification", codecs.OBJECT_LIST)
INSTANCES = Property(0xD6, "instance list", codecs.OBJECT_LIST)

_PROFILE_CLASS = NODE_PROFILE >> 8


class Identity(NamedTuple):
    """What a node profile says. `objects` is None if it would not say."""

    id: str
    maker: int | None
    objects: tuple[int, ...] | None
    profile: dict[int, bytes]


async def identify(link: Link) -> Identity:
    """Ask the node at the end of a link. Raises NoAnswerError."""
    values = await _ask(link, IDENTIFICATION, MAKER, INSTANCES)
    objects = INSTANCES.codec.decode(values.get(INSTANCES.epc, b""))
    if objects is not None:
        objects = tuple(eoj for eoj in objects if eoj >> 8 != _PROFILE_CLASS)
    maker = values.get(MAKER.epc, b"")
    number = values.get(IDENTIFICATION.epc, b"")
    # A first byte of zero means "not set"; after it come the maker and the maker's own number.
    if not (any(number[:1]) and any(number[4:])):
        values |= await _ask(link, SERIAL_NUMBER)
        serial = values.get(SERIAL_NUMBER.epc, b"").strip(b"\0 ")
        number = maker + serial if serial else ipaddress.ip_address(link.address.ip).packed
    return Identity(number.hex(), MAKER.codec.decode(maker), objects, values)


async def _ask(link: Link, *properties: Property[Any]) -> dict[int, bytes]:
    values: dict[int, bytes] = {}
    while missing := [(prop.epc, b"") for prop in properties if prop.epc not in values]:
        reply = await link.queue.submit(Request(NODE_PROFILE, Service.GET, missing.copy))
        if not any(epc == missing[0][0] for epc, _ in reply.properties):
            raise NoAnswerError
        values.update(reply.properties)
    return values
