"""Every rule can be broken, and a careful controller breaks none."""

import asyncio
from datetime import timedelta

import pytest

from . import GET, SET_C, Battery, CertifiedPcs, EvCharger, FeaturedPcs, SmartMeter, Solar
from .frame import SET_I

TARGET, COMMAND = {0xC2: "000005dc"}, {0xC3: "0000000100000000"}
RUN, STOP = {0xC1: "02011770"}, {0xC1: "00000000"}
START = TARGET | COMMAND | RUN
DATE, TIME = {0x98: "07ea0c19"}, {0xC9: "0c0000"}


def broken(home):
    return [rule.rule for rule in home.broken_rules]


@pytest.mark.parametrize(
    ("kind", "service", "values", "rule"),
    [
        (CertifiedPcs, GET, {}, "malformed"),
        (CertifiedPcs, GET, {0x80: "30"}, "malformed"),
        (CertifiedPcs, GET, dict.fromkeys(range(0xD0, 0xDF), ""), "too_many_properties"),
        (CertifiedPcs, SET_I, TARGET, "set_c_only"),
        (CertifiedPcs, SET_C, {0xC8: "30"}, "not_settable"),
        (CertifiedPcs, SET_C, {0xC2: "3b9aca00"}, "out_of_range"),
        (CertifiedPcs, SET_C, {0xC2: "05dc"}, "out_of_range"),
        (CertifiedPcs, SET_C, {0xF0: "00"}, "vendor_property"),
        (CertifiedPcs, SET_C, RUN | TARGET | COMMAND, "mode_last"),
        (CertifiedPcs, SET_C, TARGET | RUN, "start_parameters"),
        (CertifiedPcs, SET_C, COMMAND | {0xC1: "00011770"}, "unsupported_mode"),
        (CertifiedPcs, SET_C, START | {0xC1: "02010000"}, "watchdog"),
        (CertifiedPcs, SET_C, START | {0xC1: "02010bb7"}, "watchdog"),
        (CertifiedPcs, SET_C, {0xCD: "07ea0c190c00"}, "history_range"),
        (CertifiedPcs, GET, {0xCE: ""}, "history_order"),
        (FeaturedPcs, SET_C, TIME, "clock"),
        (FeaturedPcs, SET_C, TARGET | {0xC1: "02021770"}, "start_parameters"),
    ],
)
async def test_a_bad_request_breaks_one_rule(home, probe, install, kind, service, values, rule):
    await probe.exchange(await install(kind()), service, values)
    assert broken(home) == [rule]


async def test_a_careful_session_breaks_none(home, probe, install):
    pcs = await install(FeaturedPcs())
    pcs.history.fill(home.now.replace(2026, 1, 2, 3, 4, 0) - timedelta(days=365), [1])
    await probe.get(pcs, 0xCB)
    for values in ({0xCD: "07e901020304"}, {0xC0: "31"}, DATE | TIME, START, RUN, STOP):
        assert await probe.set(pcs, values)
    await probe.get(pcs, 0xCE)
    assert broken(home) == []


async def test_a_truncated_frame_is_malformed(home, probe):
    node = await home.add_node()
    probe.port.send(bytes.fromhex("1081000105ff010ef00162028000"), node.address)
    await asyncio.sleep(0.1)
    assert broken(home) == ["malformed"]


async def test_the_maps_come_first_but_not_before_a_search(home, probe):
    pcs = CertifiedPcs()
    await home.add_node(pcs)
    probe.send(pcs, GET, {0x80: ""}, eoj=0x02A700, host=probe.port.group)
    await probe.get(pcs.node.profile, 0x83, 0xD6)
    assert broken(home) == []
    await probe.get(pcs, 0xD8)
    assert broken(home) == ["maps_first"]


async def test_two_objects_of_a_node_are_not_asked_at_once(home, probe, install):
    first, second = CertifiedPcs(1), CertifiedPcs(2)
    await install(first, second)
    await asyncio.gather(probe.get(first, 0x80), probe.get(second, 0x80))
    assert broken(home) == ["one_at_a_time"]


@pytest.mark.parametrize(
    ("knows_cycle", "pause", "rules"),
    [
        (False, 19, ["one_at_a_time"]),
        (False, 20, []),
        (True, 0.05, ["one_at_a_time"]),
        (True, 0.2, []),
    ],
)
async def test_a_lost_request_is_waited_out(home, probe, install, knows_cycle, pause, rules):
    pcs = await install(CertifiedPcs())
    if knows_cycle:
        await probe.get(pcs, 0xD0)
    pcs.node.drop_requests()
    probe.send(pcs, GET, {0x80: ""})
    await asyncio.sleep(pause)
    await probe.get(pcs, 0x80)
    assert broken(home) == rules


@pytest.mark.parametrize(("killed", "rules"), [(False, ["fresh_tid"]), (True, [])])
async def test_a_retry_takes_a_new_tid(home, probe, install, killed, rules):
    pcs = await install(CertifiedPcs())
    pcs.node.drop_replies()
    for _ in range(2):
        probe.send(pcs, GET, {0x80: ""}, tid=77)
        await asyncio.sleep(1 if killed else 20)
        if killed:
            home.controller_restarted()
    assert broken(home) == rules


async def test_a_start_needs_the_preparatory_reads(home, probe):
    pcs = CertifiedPcs()
    await home.add_node(pcs)
    await probe.get(pcs, 0x9E, 0x9F)
    await probe.set(pcs, START)
    assert broken(home) == ["preparation"]


@pytest.mark.parametrize(("loss", "rules"), [(0, ["start_parameters"] * 2), (1, [])])
async def test_renewing_a_stopped_unit_is_wrong_once_told(home, probe, install, loss, rules):
    pcs = await install(CertifiedPcs())
    await probe.set(pcs, START)
    await asyncio.sleep(1)
    pcs.node.loss = loss
    pcs.stop()
    await asyncio.sleep(1)
    pcs.node.loss = 0
    await probe.set(pcs, RUN)
    assert broken(home) == rules


async def test_a_synchronised_clock_is_left_alone(home, probe, install):
    assert not await probe.set(await install(FeaturedPcs(clock_sync=1)), DATE | TIME)
    assert broken(home) == ["clock"]


async def test_the_control_point_stays_while_running(home, probe, install):
    pcs = await install(FeaturedPcs())
    await probe.set(pcs, START)
    assert not await probe.set(pcs, {0xC0: "31"})
    assert broken(home) == ["control_point"]


@pytest.mark.parametrize(
    ("kind", "values", "rule"),
    [
        (Solar, {0xA0: "32", 0x93: "42"}, "remote_first"),
        (Solar, {0xA0: "65"}, "out_of_range"),
        (Battery, {0xDA: "42", 0xEB: "000003e8"}, "mode_last"),
        (SmartMeter, {0xE5: "64"}, "out_of_range"),
    ],
)
async def test_the_other_classes_have_rules_too(home, probe, install, kind, values, rule):
    await probe.set(await install(kind()), values)
    assert broken(home) == [rule]


async def test_a_charger_is_not_commanded_before_its_type_is_read(home, probe):
    charger = EvCharger(plugged=True)
    await home.add_node(charger)
    await probe.get(charger, 0x9E, 0x9F)
    await probe.set(charger, {0xDA: "42"})
    assert broken(home) == ["charger_type"]


@pytest.mark.parametrize(
    ("service", "values", "rules"),
    [(SET_C, {0xA0: "32"}, []), (GET, {0xA0: ""}, ["one_at_a_time"])],
)
async def test_five_seconds_are_enough_only_for_a_write_to_solar(
    home, probe, install, service, values, rules
):
    solar = await install(Solar())
    solar.node.drop_replies()
    probe.send(solar, service, values)
    await asyncio.sleep(5)
    await probe.get(solar, 0xA0)
    assert broken(home) == rules
