"""A baseline on day one for a home whose meter belongs to another integration."""

import asyncio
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


async def add_and_fill(user, **fields):
    """Add the household on what is recorded, and wait for it to read that."""
    await async_wait_recording_done(user.hass)
    household = await add_household(user, "sensor.mains", settle=0, **fields)
    await asyncio.gather(*(t for t in asyncio.all_tasks() if "household backfill" in t.get_name()))
    return household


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
    household = await add_and_fill(user)

    slots = await household.slots("get_report", at(23.5, 8), at(0.5, 9))
    assert [(s["demand"], s["origin"]) for s in slots] == [
        (1000, "recorder_hourly"),
        (2000, "recorder"),
    ]
    assert await household.slots("get_report", at(2.5), at(4)) == []
    (slot,) = await household.slots("get_baseline", at(17), at(17.5))
    assert slot["power"] == 1250


async def test_a_recorded_value_that_often_rests_leaves_no_gap(recorder, hass, user):
    """It changes for a minute in every ten."""
    for step in range(12):
        for tick, value in enumerate((900, 1100, 900, 1100, 900, 1100, 1000)):
            time = at(8) + timedelta(minutes=10 * step, seconds=10 * tick)
            attributes = {"unit_of_measurement": "W"}
            hass.states.async_set("sensor.mains", value, attributes, timestamp=time.timestamp())
    household = await add_and_fill(user)
    slots = await household.slots("get_report", at(8), at(10))
    assert [slot["demand"] for slot in slots] == [1000] * 4


async def test_with_no_history_of_power_the_energy_totals_give_the_baseline(recorder, hass, user):
    fields = {}
    for key, unit, hourly in (("imported_energy", "MWh", 0.002), ("exported_energy", "Wh", 500)):
        fields[key] = entity_id = f"sensor.{key}"
        hass.states.async_set(entity_id, 1, {"unit_of_measurement": unit})
        metadata = {
            "source": "recorder",
            "statistic_id": entity_id,
            "name": None,
            "has_sum": True,
            "mean_type": StatisticMeanType.NONE,
            "unit_class": "energy",
            "unit_of_measurement": unit,
        }
        rows = [{"start": at(hour, 2), "sum": hourly * hour} for hour in range(8 * 24)]
        async_import_statistics(hass, metadata, rows)
    hass.states.async_set("sensor.mains", 0.0015, {"unit_of_measurement": "MW"})
    household = await add_and_fill(user, **fields)
    (slot,) = await household.slots("get_baseline", at(17), at(17.5))
    assert slot["power"] == 1500
