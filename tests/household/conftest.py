"""A home with a steady load, a smart meter and a battery."""

import pytest

from tests.simulator import Battery, SmartMeter

from .home import add_household


@pytest.fixture
async def meter(user, home):
    """It remembers 3000 W at all times, and reads the same now."""
    home.load = 3000
    return await user.install(SmartMeter())


@pytest.fixture
async def battery(user):
    """10 kWh, half full, 3000 W each way."""
    return await user.install(Battery(mode="standby"))


@pytest.fixture
async def household(user, meter, battery):
    return await add_household(user, meter)
