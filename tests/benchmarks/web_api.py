"""20 clients of the Web API: requests on the wire, stalls of the event loop, and reply times."""

import asyncio
from collections import Counter
from datetime import UTC, datetime, timedelta
from itertools import cycle, islice
from statistics import median
import sys
from time import perf_counter

from aiohttp import ClientSession

from tests.demo.aggregator import Aggregator, enrol_as_the_resident
from tests.isolation import isolate
from tests.simulator import SmartMeter

from .rig import eight_devices, rig

CLIENTS = 20
# Long enough for the meter's history to be fetched, and then one round of every poll.
SETTLING, SECONDS = 90, 60
STALL_MS = 50
NODE_PROFILE = 0x0EF001


async def enrol(hass, home, aggregator):
    """Set up the home and its household, share every device, and give the token."""
    for objects in eight_devices():
        await hass.add_node((await home.add_node(*objects)).address)
    meter = next(o for node in home.nodes for o in node.objects if isinstance(o, SmartMeter))
    keys = ("grid_power", "imported_energy", "exported_energy")
    sensors = {key: await hass.entity_id(meter, key) for key in keys}
    for sensor in sensors.values():
        await hass.until_number(sensor)
    await hass.flow("household", sensors)
    return await enrol_as_the_resident(hass, aggregator.url, aggregator.issue_password())


async def read(api, paths, pause, statuses, times):
    for path in paths:
        began = perf_counter()
        async with api.get(path) as response:
            await response.read()
        statuses[response.status] += 1
        if response.ok:
            times.append(perf_counter() - began)
        await asyncio.sleep(pause)


async def measure(hass, home, api, name, paths, pause):
    """Print one row, and give its requests on the wire and its longest turn."""
    statuses, times = Counter(), []
    # Each client starts at another path.
    rounds = (islice(cycle(paths), n, None) for n in range(CLIENTS))
    clients = [asyncio.create_task(read(api, each, pause, statuses, times)) for each in rounds]
    usage = await hass.watch(home, SECONDS)
    wire = sum(frame.object != NODE_PROFILE for node in home.nodes for frame in node.requests)
    for client in clients:
        client.cancel()
    assert statuses.keys() <= {200, 429}, statuses
    replies = f"{median(times) * 1000:.0f} ms" if times else "–"
    print(
        f"| {name} | {statuses[200]} | {statuses[429]} | {replies} | {wire} "
        f"| {usage.longest_turn_ms:.1f} ms |"
    )
    return wire, usage.longest_turn_ms


async def main():
    async with rig() as (hass, home), Aggregator().serving() as aggregator:
        headers = {"Authorization": f"Bearer {await enrol(hass, home, aggregator)}"}
        await asyncio.sleep(SETTLING)
        await hass.call("probe.time_turns")
        async with ClientSession(
            f"{hass.url}/api/echonet_energy/elapi/v1/", headers=headers
        ) as api:
            async with api.get("devices", raise_for_status=True) as response:
                ids = [device["id"] for device in (await response.json())["devices"]]
            devices = [
                f"devices/{i}{part}" for i in ids for part in ("", "/properties", "/readings")
            ]
            since = datetime.now(UTC) - timedelta(days=60)
            largest = [
                "availability",
                "baseline",
                f"reports/billing?start={since:%FT%RZ}&limit=200",
            ]
            print(
                f"| {CLIENTS} clients, for {SECONDS} s | Answered | Refused for their rate "
                "| Median reply | Requests to devices | Longest turn |\n" + "| --- " * 6 + "|"
            )
            (idle, _), *loaded = [
                await measure(hass, home, api, *case)
                for case in (
                    ("Idle", [], 0),
                    ("Reading devices, twice a second each", devices, 0.5),
                    ("A day's forecasts and full pages of reports, every 5 s each", largest, 5),
                    ("All of these, without a pause", [*devices, *largest], 0),
                )
            ]
    # A poll at either edge of a window may fall inside or outside it.
    edges = len(ids)
    print(f"\nTargets: no more requests than when idle (±{edges}), and no turn over {STALL_MS} ms.")
    return 0 if all(wire <= idle + edges and turn <= STALL_MS for wire, turn in loaded) else 1


if __name__ == "__main__":
    isolate()
    sys.exit(asyncio.run(main()))
