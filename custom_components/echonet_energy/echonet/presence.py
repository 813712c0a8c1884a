"""Whether a node is at its address: checked at the start, after doubt, and now and then."""

import asyncio
from contextlib import AsyncExitStack
import logging
from typing import TYPE_CHECKING

from .addresses import resolve
from .alarm import Alarm
from .controller import Controller
from .errors import EchonetError, NoAnswerError, UnknownHostError
from .identity import Identity, identify
from .link import Link
from .queue import DEFAULT_WAIT, Request
from .quirks import quirks_of
from .silence import LONGEST_PAUSE, MISSES, SECONDS, Silence

if TYPE_CHECKING:
    from .node import Node

_LOGGER = logging.getLogger(__name__)

# Without multicast, this is how soon an added or removed object is noticed.
ROUTINE_CHECK = 300.0
# However many frames cast doubt, checks leave the node this long for its real work.
_LEAST_BETWEEN_CHECKS = 2.0


class Presence:
    """Holds the node's link, and lets requests through only while its identity is confirmed."""

    def __init__(self, node: Node, controller: Controller, host: str) -> None:
        self.host = host
        self.link: Link | None = None
        self.identity: Identity | None = None
        self.present = False
        # Whether it was given up on, as opposed to not yet reached.
        self.absent = False
        self.replaced = False
        self._node = node
        self._controller = controller
        self._loop = asyncio.get_running_loop()
        self._stack = AsyncExitStack()
        self._silence = Silence()
        self._alarm = Alarm()
        self._settled = asyncio.Event()
        self._checking = self._rejoined = self._doubt_again = False
        self._checked_at = 0.0

    @property
    def confirmed(self) -> bool:
        """Whether what comes from the address, and goes to it, is known to be this node's."""
        return self.present and self._settled.is_set()

    async def confirmed_link(self) -> Link:
        """The link, once any doubt is settled. Raises NoAnswerError if the node is not there."""
        while self.present and not self._settled.is_set():
            await self._settled.wait()
        if not self.present or self.link is None:
            raise NoAnswerError
        return self.link

    def move(self, host: str) -> None:
        """Look for the node at another host from now on."""
        self.host = host
        self._silence.end()
        self._settled.clear()
        self._alarm.ring()

    def doubt(self, *, rejoined: bool = False) -> None:
        """Hold all requests until the node has said again who it is."""
        self._rejoined |= rejoined
        if self._checking or self._loop.time() >= self._checked_at + _LEAST_BETWEEN_CHECKS:
            self._settled.clear()
        else:
            self._doubt_again = True
        if not self._checking:
            self._alarm.ring()

    def heard(self) -> None:
        """Any frame from the address ends the back-off."""
        self._silence.end()
        if self.absent and not self._checking and not self.replaced:
            self._alarm.ring()

    def missed(self, request: Request) -> None:
        """A request to one of the devices went unanswered."""
        if not request.order:
            return
        silence = self._silence
        silence.missed(request.sent_at, self._loop.time())
        device = self._node.devices.get(request.eoj)
        # The node profile has the last word, since one object may sleep while the others work.
        # And after a gap, a device with no fingerprint could be anybody's.
        if (silence.misses >= MISSES - 1 and silence.seconds >= SECONDS) or (
            device and device.ready and not device.fingerprint and not device.needs_the_node
        ):
            self.doubt()

    async def run(self) -> None:
        """Check until cancelled."""
        try:
            while True:
                if await self._check():
                    await self._rest()
                else:
                    await self._alarm.sleep_until(self._silence.retry_at)
        finally:
            self.present = False
            self._settled.set()
            await self._stack.aclose()

    async def _rest(self) -> None:
        await self._alarm.sleep_until(
            self._checked_at + (ROUTINE_CHECK if self.present else LONGEST_PAUSE)
        )
        if self._doubt_again or not self.present:
            await asyncio.sleep(self._checked_at + _LEAST_BETWEEN_CHECKS - self._loop.time())
        if self._doubt_again:
            self._doubt_again = False
            self._settled.clear()

    async def _check(self) -> bool:
        """Ask who is there, and say whether anybody answered."""
        began, host = self._loop.time(), self.host
        if self.confirmed and any(d.needs_the_node for d in self._node.devices.values()):
            self._checked_at = began
            return True
        self._checking = True
        try:
            identity = await identify(await self._open_link())
        except EchonetError as error:
            _LOGGER.debug("No word from %s: %s", host, error.key)
            if not isinstance(error, NoAnswerError):
                await self._alarm.sleep_until(began + DEFAULT_WAIT)
            self._unanswered(began)
            return False
        else:
            self._answered(identity)
            return True
        finally:
            self._checking = False
            self._checked_at = self._loop.time()
            if host != self.host:
                self.move(self.host)

    async def _open_link(self) -> Link:
        if self.link and self.confirmed:
            return self.link
        try:
            addresses = await resolve(self.host)
        except UnknownHostError:
            if self.link is None:
                raise
            # A name server that is down must not cost us a node that is up.
            addresses = [self.link.address]
        if self.link and self.link.address in addresses and not self.absent:
            return self.link
        address = addresses[self._silence.misses % len(addresses)]
        if self.link and self.link.address == address:
            self.link.drop_socket()
            return self.link
        self.link = None
        await self._stack.aclose()
        link = await self._stack.enter_async_context(self._controller.link(address))
        link.queue.spacing = self._node.options.request_spacing
        link.listeners.append(self._node.hear)
        self._stack.callback(link.listeners.remove, self._node.hear)
        self.link = link
        return link

    def _unanswered(self, began: float) -> None:
        self._silence.missed(began, self._loop.time())
        if self._silence.is_absence:
            self._give_up(replaced=False)

    def _answered(self, identity: Identity) -> None:
        node = self._node
        if identity.id != node.id:
            self._give_up(replaced=True)
            return
        self.identity = identity
        if self.link:
            spacing = max(node.options.request_spacing, quirks_of(identity.maker).spacing)
            self.link.queue.spacing = spacing
        returned, rejoined = not self.present, self._rejoined
        self.present, self.absent, self.replaced, self._rejoined = (True, False, False, False)
        self._settled.set()
        for device in node.devices.values():
            if returned or rejoined:
                device.silence.end()
                device.rejoined()
            if rejoined:
                device.refresh(*device.schedule.recurring)
        node.set_objects(tuple(node.devices) if identity.objects is None else identity.objects)
        if returned:
            node.listener.presence_changed()

    def _give_up(self, *, replaced: bool) -> None:
        news = not self.absent or replaced != self.replaced
        self.present, self.absent, self.replaced = False, True, replaced
        self._settled.set()
        for device in self._node.devices.values():
            device.become_unready()
        if news:
            self._node.listener.presence_changed()
