"""News of one kind, and who listens to it."""

from collections.abc import Callable
import logging

_LOGGER = logging.getLogger(__name__)


class Signal[*Ts]:
    """A listener that fails does not stop the sender, which may be steering devices."""

    def __init__(self) -> None:
        self._listeners: list[Callable[[*Ts], None]] = []

    def listen(self, listener: Callable[[*Ts], None]) -> Callable[[], None]:
        """Call a listener with each piece of news, until the result is called."""
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener)

    def send(self, *news: *Ts) -> None:
        """Tell every listener."""
        for listener in tuple(self._listeners):
            try:
                listener(*news)
            except Exception:
                _LOGGER.exception("A listener to the household failed")
