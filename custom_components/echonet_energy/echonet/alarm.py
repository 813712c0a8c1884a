"""A sleep that can be cut short."""

import asyncio
import math


class Alarm:
    """For one loop that sleeps between rounds. A ring during a round starts the next at once."""

    def __init__(self) -> None:
        self._rung = asyncio.Event()

    def ring(self) -> None:
        """End the present sleep, or the next."""
        self._rung.set()

    async def sleep_until(self, when: float) -> None:
        """Sleep until that time on the event loop's clock, which may be infinity."""
        timer = None if when == math.inf else asyncio.get_running_loop().call_at(when, self.ring)
        try:
            await self._rung.wait()
        finally:
            self._rung.clear()
            if timer:
                timer.cancel()
