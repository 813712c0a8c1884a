"""A home that has enrolled, and its aggregator's client."""

import asyncio

import pytest

from tests.aggregator.enrolled import enrol
from tests.household.home import add_household
from tests.simulator import Battery, SmartMeter

from .client import Api


@pytest.fixture
async def meter(user, home):
    """It reads a steady 3000 W, and remembers that of today and the day before only."""
    home.load = 3000
    return await user.install(SmartMeter(past=lambda at: 3000 if at.day in (9, 10) else None))


@pytest.fixture
async def battery(user):
    """10 kWh, half full, 3000 W each way."""
    return await user.install(Battery(mode="standby"))


@pytest.fixture
def share(user, meter, aggregator, hass_client_no_auth):
    """Add the household, and enrol it with these devices shared. The client has `resident`."""

    async def enrol_sharing(*things, on=meter, **household):
        resident = await add_household(user, on, settle=1, **household)
        token = await enrol(user.hass, aggregator, [user.device(thing).id for thing in things])
        await asyncio.sleep(2)
        api = Api(user, await hass_client_no_auth(), token)
        api.resident = resident
        return api

    return enrol_sharing


@pytest.fixture
async def api(share, meter, battery):
    return await share(meter, battery)
