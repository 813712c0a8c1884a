"""Reports pushed to the aggregator."""

import asyncio
from datetime import timedelta
from unittest.mock import Mock

from aiohttp import web
from homeassistant.helpers.storage import Store
import pytest

from custom_components.echonet_energy.aggregator.shapes import Reports
from tests.household.home import add_household, at, minutes
from tests.simulator import Battery, SmartMeter

from .enrolled import CONTRACT, OUTBOX, answering, enrol, options


@pytest.fixture
async def meter(user, home, clock):
    clock.set(at(10.4))
    home.load = 3000
    return await user.install(SmartMeter())


@pytest.fixture
async def quiet_household(user, hass, aggregator):
    """Enrolled, and with no device to poll, so that hours are cheap."""
    hass.states.async_set("sensor.grid", 3000, {"unit_of_measurement": "W"})
    household = await add_household(user, "sensor.grid")
    await enrol(hass, aggregator)
    return household


def starts(reports):
    return [report["start"][11:16] for report in reports]


async def test_reports_carry_each_row_of_the_jema_tables_for_shared_devices_only(
    user, hass, aggregator, meter, clock
):
    battery = await user.install(Battery(mode="standby"))
    await user.install(Battery(mode="standby", soc=20))
    household = await add_household(user, meter)
    shared = user.device(battery).id
    await enrol(hass, aggregator, [shared])
    (controller_id,) = aggregator.homes
    await household.run("down", 1200, start=at(10.5), baseline=3000)
    await clock.sleep_until(at(11.1))

    minute = aggregator.reports["minutes"][f"{controller_id}-minute-20260610T0145Z"]
    assert minute["controllerId"] == controller_id
    assert (minute["start"], minute["end"]) == (
        "2026-06-10T10:45:00+09:00",
        "2026-06-10T10:46:00+09:00",
    )
    assert minute["power"]["kw"] == minute["demandKw"] == pytest.approx(1.8, abs=0.1)
    assert minute["power"]["readAt"][11:16] in {"10:45", "10:46"}
    assert 5000 < minute["imported"]["kwh"] < 5003
    assert minute["exported"]["kwh"] == 2000
    assert minute["availability"].keys() == {"downKw", "upKw", "downKwh", "upKwh"}
    (device,) = minute["devices"]
    assert (device["id"], device["mode"]) == (shared, "discharge")
    assert device["powerKw"] == pytest.approx(-1.2, abs=0.1)

    slot = aggregator.reports["billing"][f"{controller_id}-billing-20260610T0130Z"]
    imported, _ = meter.totals_at(at(11).timestamp())
    assert slot["imported"] == {
        "kwh": pytest.approx(imported / 1000, abs=0.01),
        "readAt": "2026-06-10T11:00:00+09:00",
    }
    assert slot["baselineKw"] == 3
    asked = {"direction": "down", "durationMinutes": 30, "requestedKw": 1.2, "opt": "in"}
    assert asked.items() <= slot["event"].items()
    (device,) = slot["devices"]
    assert device["energyKwh"] == pytest.approx(-0.6, abs=0.05)
    assert device["suppliedTotalKwh"] == pytest.approx(battery.discharged / 1000, abs=0.05)


async def test_each_minute_and_slot_goes_once_and_only_slots_touch_the_disk(
    quiet_household, aggregator, clock, caplog
):
    caplog.set_level("DEBUG", "pytest_homeassistant_custom_component.common")
    caplog.clear()
    await clock.sleep_until(at(11) + timedelta(seconds=5))
    assert starts(aggregator.received("minutes")) == [f"10:{minute:02}" for minute in range(60)]
    assert starts(aggregator.received("billing")) == ["10:00", "10:30"]
    writes = [line for line in caplog.messages if f"Writing data to {OUTBOX}" in line]
    assert len(writes) == 2


async def test_reports_wait_through_an_outage_and_a_crash_then_go_in_order(
    quiet_household, aggregator, user, hass_storage, clock
):
    await clock.sleep_until(at(10.6))
    aggregator.fault = answering(503)
    await clock.sleep_until(at(12.1))
    assert user.repairs == ["aggregator_lost"]
    await user.crash(hass_storage)
    await clock.sleep_until(at(12.6))

    aggregator.fault, aggregator.requests = None, []
    await minutes(5)
    assert aggregator.requests[0][0] == "/reports/billing"
    assert starts(aggregator.received("billing")) == ["10:30", "11:00", "11:30", "12:00"]
    late = starts(aggregator.received("minutes"))
    assert late == sorted(set(late))
    assert {"10:36", "11:59", "12:10", "12:35"} < set(late)
    assert max(len(body["reports"]) for _, body in aggregator.requests) == 60
    assert user.repairs == []


async def test_a_report_whose_answer_is_lost_comes_again_under_the_same_id(
    quiet_household, aggregator, clock
):
    async def answer_lost(handle):
        await handle()
        return web.Response(status=504)

    await clock.sleep_until(at(10.49))
    aggregator.fault = answer_lost
    await minutes(1)
    aggregator.fault = None
    await minutes(1)
    first, *repeats = aggregator.received("billing")
    assert repeats
    assert all(each == first for each in repeats)
    assert len(aggregator.reports["billing"]) == 1


async def test_slots_missed_while_off_are_sent_from_the_meters_history(
    user, hass, aggregator, meter, hass_storage
):
    await add_household(user, meter)
    await enrol(hass, aggregator)
    await user.crash(hass_storage, downtime=2 * 3600)
    await minutes(15)
    slots = sorted(aggregator.reports["billing"].values(), key=lambda report: report["start"])
    # The meter remembers weeks more, but those are from before the contract.
    assert starts(slots) == ["10:00", "10:30", "11:00", "11:30", "12:00"]
    assert [slot["demandKw"] for slot in slots] == pytest.approx([3] * 5, abs=0.03)


async def test_reports_go_on_after_a_clock_that_ran_ahead_is_put_right(
    quiet_household, aggregator, clock
):
    clock.set(at(10, day=11))
    await minutes(35)
    clock.set(at(11))
    aggregator.requests.clear()
    await minutes(35)
    assert "11:29" in starts(aggregator.received("minutes"))
    assert "11:00" in starts(aggregator.received("billing"))


async def test_the_aggregator_hears_that_the_home_stopped_taking_part(quiet_household, aggregator):
    await minutes(1)
    await quiet_household.participate(False)
    await minutes(1)
    assert [body["participating"] for _, body in aggregator.requests[1:]] == [True, False]


async def test_leaving_hands_over_the_billing_slots_that_wait(
    quiet_household, aggregator, hass, clock
):
    aggregator.fault = answering(503)
    await clock.sleep_until(at(10.6))
    aggregator.fault = None
    await options(hass, "aggregator_leave", {})
    assert starts(aggregator.reports["billing"].values()) == ["10:00"]


async def test_reports_go_on_after_an_unexpected_error(
    quiet_household, aggregator, user, monkeypatch
):
    user.expects_errors = True
    with monkeypatch.context() as patch:
        patch.setattr(Reports, "minute", Mock(side_effect=RuntimeError))
        await minutes(1)
    assert aggregator.received("minutes") == []

    await minutes(5)

    assert starts(aggregator.received("minutes")) == [f"10:0{minute}" for minute in range(6)]


async def test_a_gap_that_is_filled_while_the_link_is_still_starting_is_sent(
    user, hass, aggregator, hass_storage, clock, monkeypatch
):
    meter = await user.install(SmartMeter(past=lambda _: None))
    household = await add_household(user, meter)
    await enrol(hass, aggregator)
    meter.refuse(0xE2, 0xE4, 0xEC, 0xEE)
    await user.crash(hass_storage, downtime=88 * 60)
    await clock.sleep_until(at(11.6))
    assert "10:30" not in starts(aggregator.received("billing"))
    assert "11:00" in starts(aggregator.received("billing"))
    load = Store.async_load

    async def slow_disk(store):
        await asyncio.sleep(30 if store.key == CONTRACT else 0)
        return await load(store)

    monkeypatch.setattr(Store, "async_load", slow_disk)
    meter.allow(0xE2, 0xE4, 0xEC, 0xEE)
    await hass.config_entries.async_reload(household.entry.entry_id)
    await minutes(1)

    assert "10:30" in starts(aggregator.received("billing"))
