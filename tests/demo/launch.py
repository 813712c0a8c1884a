"""Home Assistant's own entry point, kept to this machine and to its parent's life."""

import os
import signal
import sys
import threading

from homeassistant import bootstrap
from homeassistant.__main__ import main
from homeassistant.helpers.aiohttp_client import HassAsyncDNSResolver

resolve = HassAsyncDNSResolver.resolve


async def resolve_only_localhost(resolver, host, *args, **kwargs):
    if host != "localhost":
        raise OSError(f"{host} is not on this machine")
    return await resolve(resolver, host, *args, **kwargs)


def stop_with_parent():
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    # No setting turns off the downloads of logos, map tiles and the Marketplace's index.
    HassAsyncDNSResolver.resolve = resolve_only_localhost
    bootstrap.DEFAULT_INTEGRATIONS.discard("marketplace")
    threading.Thread(target=stop_with_parent, daemon=True).start()
    sys.exit(main())
