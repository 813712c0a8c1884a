"""A home and a bare controller, with no Home Assistant."""

import pytest

from . import Home
from .probe import Probe


@pytest.fixture
async def home():
    """Unlike the product's tests, these break rules on purpose."""
    async with Home() as home:
        yield home


@pytest.fixture
async def probe():
    probe = Probe()
    yield probe
    probe.port.close()


@pytest.fixture
def install(home, probe):
    """Boot a node, and return its first object once the probe has met them all."""

    async def install(*devices, **switches):
        await home.add_node(*devices, **switches)
        for device in devices:
            await probe.meet(device)
        return devices[0]

    return install
