"""50 nodes with 400 objects beside 5 with 40: CPU, memory and stalls of the event loop."""

import asyncio
import sys

from tests.isolation import isolate

from .rig import eight_devices, rig

SETTLING, SECONDS = 70, 300
TIMES, STALL_MS = 10, 50


async def measure(nodes):
    """Print a row, and give the usage and the memory added."""
    async with rig() as (hass, home):
        await asyncio.sleep(5)
        await hass.call("probe.time_turns")
        empty = await hass.probe()
        for _ in range(nodes):
            node = await home.add_node(*(each for group in eight_devices() for each in group))
            await hass.add_node(node.address)
        await asyncio.sleep(SETTLING)
        adding = await hass.probe()
        usage = await hass.watch(home, SECONDS)
        entities = len(await hass.rest("GET", "/api/states"))
    added = usage.megabytes - empty["memory"] / 1e6
    print(
        f"| {nodes} | {entities} | {usage.requests_a_minute:.0f} | {usage.cpu_ms_a_minute:.0f} ms "
        f"| {added:.1f} MB | {usage.longest_turn_ms:.1f} ms | {adding['turn'] * 1000:.0f} ms "
        f"| {adding['turn_without_gc'] * 1000:.0f} ms |"
    )
    return usage, added


async def main():
    print(
        "| Nodes | States | Requests a minute | CPU a minute | Memory added "
        "| Longest turn | Longest while adding | The same, less garbage collection |\n"
        + "| --- " * 8
        + "|"
    )
    (small, small_memory), (large, large_memory) = await measure(5), await measure(50)
    cpu, memory = large.cpu_ms_a_minute / small.cpu_ms_a_minute, large_memory / small_memory
    print(f"\nCPU {cpu:.1f} times, memory {memory:.1f} times.")
    print(f"Targets: {TIMES} times at most, and no turn over {STALL_MS} ms once running.")
    return 0 if max(cpu, memory) <= TIMES and large.longest_turn_ms <= STALL_MS else 1


if __name__ == "__main__":
    isolate()
    sys.exit(asyncio.run(main()))
