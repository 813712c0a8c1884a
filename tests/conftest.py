"""What every test gets: a private network, virtual time and a simulated home."""

import asyncio

from hypothesis import HealthCheck, settings
import pytest
from pytest_socket import socket_allow_hosts

from tests.clock import virtual_time
from tests.isolation import isolate

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "real_time: runs on the true clock, not on virtual time"
    )
    isolate()


@pytest.fixture(autouse=True)
def loopback(socket_enabled):
    socket_allow_hosts(["127.0.0.0/8", "::1"], allow_unix_socket=True)


@pytest.fixture(autouse=True)
async def enable_event_loop_debug():
    """Replace the plugin's fixture: debug mode walks the stack for every timer."""
    asyncio.get_running_loop().set_debug(False)


@pytest.fixture(autouse=True)
async def clock(request):
    if request.node.get_closest_marker("real_time"):
        yield None
        return
    with virtual_time() as virtual:
        yield virtual
