"""Home Assistant's own entry point, kept to this machine and to its parent's life."""

import os
import signal
import sys
import threading

from homeassistant.__main__ import main
from homeassistant.components import brands


def stop_with_parent():
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    # The one download that no setting turns off: the logos of other integrations.
    brands.BRANDS_CDN_URL = f"{os.environ['HASS_URL']}/static/no-brands"
    threading.Thread(target=stop_with_parent, daemon=True).start()
    sys.exit(main())
