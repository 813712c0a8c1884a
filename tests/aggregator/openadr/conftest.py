"""A home with a battery, registered with an openleadr VTN."""

import asyncio

from aiohttp import web
import pytest

from tests.aggregator.enrolled import options
from tests.demo.needs import environment
from tests.household.home import add_household
from tests.simulator import Battery, SmartMeter

from .vtn import PATH, TEN, Process, Vtn

# A meter that has none spares each test the reading of a month.
HISTORY = (0xE2, 0xE4, 0xE5, 0xEC, 0xED, 0xEE, 0xEF)


@pytest.fixture(scope="session")
def vtn_process(tmp_path_factory):
    with (tmp_path_factory.mktemp("vtn") / "log").open("w") as log:
        process = Process(environment("vtn"), log)
        yield process
        process.close()


@pytest.fixture
def future(clock):
    """The VTN keeps true time, so the home moves to where no event is over for the VTN."""
    clock.set(TEN)


@pytest.fixture
async def vtn(future, vtn_process):
    """A test fails if the VTN finds any message invalid."""
    server = Vtn(vtn_process)
    server.start()
    app = web.Application()
    app.router.add_post("/{path:.*}", server.relay)
    runner = web.AppRunner(app)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0).start()
    server.url = f"http://127.0.0.1:{runner.addresses[0][1]}{PATH}"
    yield server
    await runner.cleanup()
    assert server.rejected == []


@pytest.fixture
async def battery(vtn, user, home):
    """10 kWh, half full, 3000 W each way."""
    home.load = 3000
    return await user.install(Battery(mode="standby"))


@pytest.fixture
async def household(user, battery):
    """It draws 3000 W, and has had the minute that its baseline needs."""
    meter = await user.install(SmartMeter(without=HISTORY))
    method = {"baseline": {"baseline_method": "just_before"}}
    household = await add_household(user, meter, options=method)
    await asyncio.sleep(100)
    return household


@pytest.fixture
def register(hass, vtn, household):
    async def fill_in(signals=None, **form):
        form = {"url": vtn.url, "signals": signals or {}, **form}
        result = await options(hass, "aggregator_openadr", form)
        await asyncio.sleep(1)
        return result

    return fill_in


@pytest.fixture
async def registered(register):
    assert (await register())["reason"] == "registered"
