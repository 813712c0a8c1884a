"""Home Assistant's CPU for five nodes and eight devices with steady values."""

import asyncio

from tests.isolation import isolate

from .rig import eight_devices, rig

# The recorder compiles statistics every five minutes, and has most to do the first time.
SETTLING, SECONDS = 320, 300


async def main():
    async with rig() as (hass, home):
        for objects in eight_devices():
            await hass.add_node((await home.add_node(*objects)).address)
        await asyncio.sleep(SETTLING)
        usage = await hass.watch(home, SECONDS)
    each = usage.cpu_ms_a_minute / usage.requests_a_minute
    print("| Requests a minute | CPU a minute | CPU a request |\n| --- | --- | --- |")
    print(f"| {usage.requests_a_minute:.0f} | {usage.cpu_ms_a_minute:.1f} ms | {each:.2f} ms |")
    print("\nThe target, half of `echonet_lite`'s, needs that integration run on the same machine.")


if __name__ == "__main__":
    isolate()
    asyncio.run(main())
