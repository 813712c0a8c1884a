"""The guide's commands and the example aggregator, against the real household."""

import asyncio
from datetime import UTC, datetime
import json
import os
from pathlib import Path
import re
import shutil
import subprocess

from aiohttp import ClientSession
import pytest

from tests.demo.aggregator import call_event, newest_billing_report
from tests.demo.needs import need
from tests.household.home import add_household, minutes
from tests.simulator import Battery, SmartMeter

from .enrolled import enrol

GUIDE = (Path(__file__).parents[2] / "docs/aggregator.md").read_text()
# Read on import, before virtual time begins. The guide's `date` keeps true time.
TRUE_TIME = datetime.now(UTC)


@pytest.fixture
def today(clock):
    clock.set(TRUE_TIME)


@pytest.fixture
async def access(user, hass, home, aggregator, hass_client_no_auth):
    """The Web API's URL and token, in a home that draws 3 kW and has a battery."""
    home.load = 3000
    battery = await user.install(Battery(mode="standby"))
    await add_household(user, await user.install(SmartMeter()))
    token = await enrol(hass, aggregator, [user.device(battery).id])
    await minutes(2)
    client = await hass_client_no_auth()
    return str(client.make_url("/api/echonet_energy/elapi/v1")), token


async def test_the_guides_commands_work_as_printed(today, access, aggregator, tmp_path):
    need(shutil.which("curl"), "needs curl")
    names = ("API", "TOKEN", "URL", "PASSWORD")
    values = (*access, aggregator.url, aggregator.issue_password())
    await asyncio.to_thread(
        subprocess.run,
        ["bash", "-ec", "".join(re.findall(r"```sh\n(.*?)```", GUIDE, re.DOTALL))],
        env={"PATH": os.environ["PATH"], **dict(zip(names, values, strict=True))},
        cwd=tmp_path,
        check=True,
    )
    event = json.loads((tmp_path / "event.json").read_text())["event"]
    assert (event["reference"], event["opt"]) == ("order-17", "in")
    assert len(aggregator.homes) == 2


async def test_the_example_aggregator_moves_the_home_and_gets_a_bill(access, home):
    url, token = access
    async with ClientSession(f"{url}/", headers={"Authorization": f"Bearer {token}"}) as api:
        await call_event(api)
        await minutes(3)
        assert home.grid_power == pytest.approx(2000, abs=200)
        (report,) = await newest_billing_report(api)
    assert report["imported"]["kwh"] == pytest.approx(5000, abs=3)
