"""From an action to its datagram, and from a car's plug to its state of charge."""

import asyncio
from datetime import datetime
from itertools import count
from statistics import median, quantiles
import sys
import time

from tests.isolation import isolate
from tests.simulator import CertifiedPcs, EvChargerDischarger

from .rig import rig

COMMANDS, PLUG_INS = 500, 10
COMMAND_TARGET_MS, PLUG_IN_TARGET_MS = 5, 1000


async def commands(hass, pcs):
    """From sending the call over an open WebSocket until the unit has the SetC, in ms."""
    loop, node, times = asyncio.get_running_loop(), pcs.node, []
    target = {"entity_id": await hass.entity_id(pcs, "em_target")}
    async with hass._session.ws_connect("/api/websocket") as socket:  # noqa: SLF001
        await socket.send_json({"type": "auth", "access_token": hass.tokens["access_token"]})
        for number in count(1):
            await asyncio.sleep(0.03)
            node.requests[:-1] = []
            call = {"type": "call_service", "domain": "number", "service": "set_value"}
            call |= {"id": number, "service_data": {**target, "value": number}}
            began = loop.time()
            await socket.send_json(call)
            while (await socket.receive_json())["type"] != "result":
                pass
            write = node.writes[-1]
            # The node is not idle while it answers a poll.
            if node.requests[node.requests.index(write) - 1].time + 1.2 * node.delay < began:
                times.append((write.time - began) * 1000)
            if len(times) == COMMANDS:
                break
    return times


async def plug_ins(hass, charger):
    """From the plug going in until the state machine has the car's charge, in ms."""
    times = []
    charger.plug(soc=10)
    entity_id = await hass.entity_id(charger, "state_of_charge")
    for soc in range(40, 40 + PLUG_INS):
        charger.unplug()
        await asyncio.sleep(1.3)
        began = time.time()
        charger.plug(soc=soc)
        await hass.until_number(entity_id, lambda shown, soc=soc: shown == soc)
        state = await hass.rest("GET", f"/api/states/{entity_id}")
        times.append((datetime.fromisoformat(state["last_changed"]).timestamp() - began) * 1000)
    return times


async def main():
    async with rig() as (hass, home):
        pcs, charger = CertifiedPcs(), EvChargerDischarger()
        for device in (pcs, charger):
            await hass.add_node((await home.add_node(device)).address)
        await asyncio.sleep(15)
        sent, shown = await commands(hass, pcs), await plug_ins(hass, charger)
    p99 = quantiles(sent, n=100)[-1]
    print("| Measure | Runs | Median | Tail | Target |\n| --- | --- | --- | --- | --- |")
    print(
        f"| Action call to datagram | {COMMANDS} | {median(sent):.2f} ms | p99 {p99:.2f} ms "
        f"| {COMMAND_TARGET_MS} ms |\n"
        f"| Plug-in to state of charge | {PLUG_INS} | {median(shown):.0f} ms "
        f"| worst {max(shown):.0f} ms | {PLUG_IN_TARGET_MS} ms |"
    )
    return 0 if p99 < COMMAND_TARGET_MS and max(shown) < PLUG_IN_TARGET_MS else 1


if __name__ == "__main__":
    isolate()
    sys.exit(asyncio.run(main()))
