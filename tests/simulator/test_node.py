"""A simulated node on the network."""

import asyncio

from . import GET, INF_REQ, CertifiedPcs
from .frame import CONTROLLER, INFC_RES, Frame


async def test_a_node_announces_itself_and_answers_both_searches(home, probe):
    node = await home.add_node(CertifiedPcs(1), CertifiedPcs(0x1F))
    node.drop_requests(epc=0xD5)  # not meant for a roll call
    probe.send(node.profile, INF_REQ, {0xD5: ""}, host=probe.port.group)
    probe.send(node.profile, GET, {0x80: ""}, eoj=0x02A700, host=probe.port.group)
    await asyncio.sleep(1)
    assert probe.announced(0xD5) == ["0202a70102a71f"] * 2
    assert [f.source for f in probe.heard if not f.multicast] == [0x02A701, 0x02A71F]
    assert [f.epcs for f in node.roll_calls] == [[0xD5]]
    assert [f.epcs for f in node.requests] == [[0x80]]


async def test_a_node_that_moves_keeps_its_identity(probe, install):
    node = (await install(CertifiedPcs())).node
    identity = await probe.read(node.profile, 0x83)
    node.move("127.0.0.9")
    assert await probe.read(node.profile, 0x83) == identity == node.id


async def test_a_reboot_stops_regulation_and_is_announced(probe, install):
    pcs = await install(CertifiedPcs())
    pcs.start()
    pcs.node.reboot(downtime=10)
    probe.heard.clear()
    assert await probe.get(pcs, 0x80) is None
    assert (pcs.running, probe.announced(0xD5)) == (False, ["0102a701"])


async def test_values_can_be_forced_or_refused(probe, install):
    pcs = await install(CertifiedPcs())
    pcs.override(0xD8, "ff")
    pcs.refuse(0x80)
    assert await probe.get(pcs, 0xD8, 0x80) == {0xD8: "ff", 0x80: ""}
    assert probe.heard[-1].service == 0x52


async def test_the_answer_to_an_infc_is_kept(probe, install):
    pcs = await install(CertifiedPcs())
    pcs.announce(0x88, confirm=True)
    await asyncio.sleep(0.1)
    answer = Frame(probe.heard[-1].tid, CONTROLLER, pcs.eoj, INFC_RES, [(0x88, b"")])
    probe.port.send(bytes(answer), pcs.node.address)
    await asyncio.sleep(0.1)
    assert [frame.epcs for frame in pcs.confirmations] == [[0x88]]


async def test_a_node_can_question_the_controller(home, probe):
    node = await home.add_node()
    asking = asyncio.create_task(node.ask(CONTROLLER, 0x80))
    await asyncio.sleep(0.01)
    tid = next(frame.tid for frame in probe.heard if frame.service == GET)
    answer = Frame(tid, CONTROLLER, 0x0EF001, 0x72, [(0x80, b"\x30")])
    probe.port.send(bytes(answer), node.address)
    assert (await asking).values == {0x80: b"\x30"}


async def test_a_lossy_link_breaks_no_rule_for_a_patient_controller(home, probe, install):
    pcs = await install(CertifiedPcs())
    pcs.node.loss = pcs.node.duplicates = pcs.node.reordering = 0.2
    replies = [await probe.get(pcs, 0x80) for _ in range(100)]
    assert 20 < replies.count(None) < 55
    assert home.broken_rules == []
