"""A baseline on day one for a home whose meter belongs to another integration."""

from datetime import timedelta

from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.components.recorder.statistics import async_import_statistics
import pytest
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
)

from .home import add_household, at


@pytest.fixture
def mock_recorder_before_hass(async_test_recorder):
    """The plugin wants the recorder's database before Home Assistant exists."""


@pytest.fixture
async def recorder(async_setup_recorder_instance, hass, clock):
    with clock.real():
        await async_setup_recorder_instance(hass)
        yield


async def test_recent_days_come_from_states_and_older_ones_from_statistics(recorder, hass, user):
    unit = {"unit_of_measurement": "kW"}
    hours = [at(hour, 1) for hour in range(8 * 24)]
    metadata = {
        "source": "recorder",
        "statistic_id": "sensor.mains",
        "name": None,
        "has_sum": False,
        "mean_type": StatisticMeanType.ARITHMETIC,
        "unit_class": "power",
    }
    async_import_statistics(hass, metadata | unit, [{"start": h, "mean": 1} for h in hours])
    for step in range(34 * 6 + 1):
        time = at(0, 9) + timedelta(minutes=10 * step)
        if not at(2) < time < at(4):
            hass.states.async_set(
                "sensor.mains", (1, 3, 2)[step % 3], unit, timestamp=time.timestamp()
            )
    await async_wait_recording_done(hass)
    household = await add_household(user, "sensor.mains", settle=1)

    slots = await household.slots("get_report", at(23.5, 8), at(0.5, 9))
    assert [(s["demand"], s["origin"]) for s in slots] == [
        (1000, "recorder_hourly"),
        (2000, "recorder"),
    ]
    assert await household.slots("get_report", at(2.5), at(4)) == []
    (slot,) = await household.slots("get_baseline", at(17), at(17.5))
    assert slot["power"] == 1250
