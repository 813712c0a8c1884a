"""Plot the demo's response to a frequency dip, as Home Assistant's sensors show it.

python -m tests.demo.frequency_dip docs/images/frequency-dip.svg
"""

import asyncio
from pathlib import Path
import sys
from tempfile import TemporaryDirectory

from .showroom import running_demo

SECONDS = 45
LEFT, WIDTH, HEIGHT = 70, 620, 130
# For each sensor: its title, its colour, the top of its panel, and the marks on its axis.
PANELS = {
    "grid_frequency": ("Grid frequency (Hz)", "#1565c0", 35, (49.85, 49.9, 49.95, 50.0, 50.05)),
    "device_power": (
        "Device power (W); negative supplies the grid",
        "#c62828",
        215,
        (-3000, -2000, -1000, 0, 1000),
    ),
}


async def record():
    with TemporaryDirectory() as config:
        async with running_demo(Path(config)) as (hass, home, full):
            entities = {key: await hass.entity_id(full.featured_pcs, key) for key in PANELS}
            switch = await hass.entity_id(full.featured_pcs, "autonomous_control")
            await hass.call("switch.turn_on", entity_id=switch)
            loop = asyncio.get_running_loop()
            began = loop.time()
            loop.call_later(8, lambda: home.grid.dip(0.1, 20, ramp=5))
            samples = []
            while (at := loop.time() - began) < SECONDS:
                samples.append((at, {k: float(await hass.state(e)) for k, e in entities.items()}))
                await asyncio.sleep(0.25)
            return samples


def x(seconds):
    return LEFT + seconds / SECONDS * WIDTH


def panel(key, samples):
    title, colour, top, marks = PANELS[key]

    def y(value):
        return top + (marks[-1] - value) / (marks[-1] - marks[0]) * HEIGHT

    yield f'<text x="{LEFT}" y="{top - 12}" font-weight="bold">{title}</text>'
    for mark in marks:
        yield f'<path d="M{LEFT} {y(mark):.0f}h{WIDTH}" stroke="#ddd"/>'
        yield f'<text x="{LEFT - 8}" y="{y(mark) + 4:.0f}" text-anchor="end">{mark:g}</text>'
    points = " ".join(f"{x(at):.0f},{y(values[key]):.0f}" for at, values in samples)
    yield f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>'


def plot(samples):
    yield '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 720 380" font-family="sans-serif"'
    yield ' font-size="13"><rect width="720" height="380" fill="#fff"/>'
    for key in PANELS:
        yield from panel(key, samples)
    for seconds in range(0, SECONDS + 1, 5):
        yield f'<text x="{x(seconds):.0f}" y="367" text-anchor="middle">{seconds} s</text>'
    yield "</svg>\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text("\n".join(plot(asyncio.run(record()))))
