"""An integration that measures the Home Assistant process from the inside."""

from pathlib import Path
import resource
from time import process_time, thread_time

from homeassistant.core import SupportsResponse, callback


async def async_setup(hass, config):
    selector = hass.loop._selector  # noqa: SLF001
    select, woke, longest = selector.select, thread_time(), 0.0

    def timed_select(timeout):
        """Between two looks at its sockets, the event loop can hear nothing."""
        nonlocal woke, longest
        longest = max(longest, thread_time() - woke)
        events = select(timeout)
        woke = thread_time()
        return events

    @callback
    def read(call):
        nonlocal longest
        turn, longest = longest, 0.0
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        return {"cpu": process_time(), "memory": pages * resource.getpagesize(), "turn": turn}

    selector.select = timed_select
    hass.services.async_register("probe", "read", read, supports_response=SupportsResponse.ONLY)
    return True
