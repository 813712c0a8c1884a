"""The demo: a simulated home, set up in Home Assistant as a user would do it."""

from contextlib import asynccontextmanager

from tests.simulator import Home, add_full_home

from .hass import Hass


@asynccontextmanager
async def running_demo(config, **options):
    """Yield Home Assistant, the home, and the home's devices."""
    async with Home(log=False) as home:
        full = await add_full_home(home)
        async with Hass(config, **options) as hass:
            for node in home.nodes:
                await hass.add_node(node.address)
            yield hass, home, full
