"""The reports that a VTN asks for."""

from datetime import datetime, timedelta

import pytest

from tests.household.home import minutes

from .vtn import TEN

pytestmark = pytest.mark.usefixtures("vtn")

MINUTE = timedelta(minutes=1)


def intervals(vtn, point):
    return [
        interval
        for update in vtn.heard("oadrUpdateReport")
        for interval in update["reports"][0]["intervals"]
        if interval["report_payload"]["r_id"] == point
    ]


def values(vtn, point):
    """Each value, after the minutes from 10:00 to its interval's start."""
    return [
        ((datetime.fromisoformat(each["dtstart"]) - TEN) / MINUTE, each["report_payload"]["value"])
        for each in intervals(vtn, point)
    ]


async def request(vtn, point, report="TELEMETRY_USAGE", step=1, every=1, name="wish", **more):
    specifier = {
        "report_specifier_id": report,
        "granularity": step * MINUTE,
        "report_back_duration": every * MINUTE,
        "specifier_payloads": [{"r_id": point, "reading_type": "Direct Read"}],
        **more,
    }
    wish = {"report_request_id": name, "report_specifier": specifier}
    await vtn.send("oadrCreateReport", report_requests=[wish])
    return vtn.heard("oadrCreatedReport")[-1]["response"]["response_code"]


async def test_the_points_chosen_from_the_offer_arrive_in_their_units(vtn, register, clock):
    vtn.start(dict.fromkeys(("demand", "imported", "availableDown"), (MINUTE, 2 * MINUTE)))
    await register()
    await clock.sleep_until(TEN + 6.2 * MINUTE)

    usage = vtn.heard("oadrRegisterReport")[0]["reports"][0]["report_descriptions"]
    units = {d["r_id"]: (d["measurement"]["scale"], d["measurement"]["unit"]) for d in usage}
    assert (units["demand"], units["imported"]) == (("none", "W"), ("k", "Wh"))
    assert len(vtn.heard("oadrUpdateReport")) == 2
    assert values(vtn, "demand") == [(2, 3000), (3, 3000), (4, 3000), (5, 3000)]
    assert values(vtn, "availableDown")[-1] == (5, 3000)
    totals = [value for _, value in values(vtn, "imported")]
    # 3 kW for three minutes, on a meter that is read once a minute.
    assert totals[-1] - totals[0] == pytest.approx(0.15, abs=0.06)


async def test_a_coarser_report_holds_the_mean_and_waits_through_an_outage(
    registered, vtn, home, clock
):
    assert await request(vtn, "demand", step=4, every=4) == 200
    vtn.down = True
    await clock.sleep_until(TEN + 6 * MINUTE)
    home.load = 1000
    await clock.sleep_until(TEN + 12.5 * MINUTE)
    vtn.down = False
    await clock.sleep_until(TEN + 18 * MINUTE)
    halved = pytest.approx(2000, abs=150)
    assert values(vtn, "demand") == [(0, 3000), (4, halved), (8, 1000), (12, 1000)]


async def test_a_past_period_is_reported_once(registered, vtn, clock):
    await clock.sleep_until(TEN + 5 * MINUTE)
    period = {"dtstart": TEN + 2 * MINUTE, "duration": 2 * MINUTE}
    await request(vtn, "demand", every=0, report_interval=period)
    await minutes(2)
    assert values(vtn, "demand") == [(2, 3000), (3, 3000)]


async def test_the_status_shows_that_the_user_has_stopped_taking_part(registered, vtn, household):
    await request(vtn, "status", "TELEMETRY_STATUS")
    await minutes(1)
    await household.participate(False)
    await minutes(1)
    first, *_, last = (
        i["report_payload"]["payload_resource_status"] for i in intervals(vtn, "status")
    )
    assert first == {"online": True, "manual_override": False}
    assert last == {"online": True, "manual_override": True}


@pytest.mark.parametrize("to_follow", [False, True])
async def test_a_cancelled_report_stops_after_the_last_one_if_that_is_wanted(
    registered, vtn, clock, to_follow
):
    await request(vtn, "demand")
    await clock.sleep_until(TEN + 3.1 * MINUTE)
    await vtn.send("oadrCancelReport", report_request_id="wish", report_to_follow=to_follow)
    await minutes(3)
    assert vtn.heard("oadrCanceledReport")[0]["response"]["response_code"] == 200
    assert values(vtn, "demand")[-1][0] == (3 if to_follow else 2)


async def test_other_requests_get_their_due(registered, vtn):
    assert await request(vtn, "voltage") == 452
    assert await request(vtn, "demand", every=2 * 1440) == 461
    assert await request(vtn, "0", "METADATA") == 200
    assert len(vtn.heard("oadrRegisterReport")) == 2
    await vtn.send("oadrRegisterReport", reports=[])
    assert len(vtn.heard("oadrRegisteredReport")) == 1
    assert vtn.heard("oadrUpdateReport") == []
