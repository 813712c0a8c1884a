"""A ready-made home with one of everything that matters, for the demo."""

from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
import math

from .devices.appliances import WaterHeater
from .devices.battery import Battery
from .devices.board import DistributionBoard
from .devices.ev import EvChargerDischarger
from .devices.featured_pcs import FeaturedPcs
from .devices.inverters import MultiInputPcs
from .devices.meters import SmartMeter
from .devices.pcs import CertifiedPcs
from .devices.solar import Solar

# (hour, W): an all-electric family house.
_DAY = ((0, 900), (5, 800), (7, 2200), (9, 1400), (16, 1500), (19, 3000), (22, 1800), (24, 900))
_SHARES = (0.34, 0.22, 0.14, 0.1, 0.08, 0.06, 0.04, 0.02)
_AUTO_DISCHARGE = 400


def _hour(when):
    return when.hour + when.minute / 60 + when.second / 3600


def _wobble(when, *periods):
    """Smooth, between -1 and 1, and the same whenever it is asked."""
    moment = when.timestamp()
    return sum(math.sin(moment * math.tau / p) for p in periods) / len(periods)


def daily_load(when):
    """A family's day in W, a little different each day and each minute."""
    hour = _hour(when)
    (h0, w0), (h1, w1) = next(p for p in pairwise(_DAY) if hour < p[1][0])
    usual = w0 + (w1 - w0) * (hour - h0) / (h1 - h0)
    return usual * (1 + 0.1 * _wobble(when, 47, 410, 3100, 290_000))


def daily_sun(when):
    """From 06:00 to 18:00, with passing clouds."""
    height = max(0, math.sin((_hour(when) - 6) / 12 * math.pi))
    return height * (0.75 + 0.15 * _wobble(when, 170, 1300, 410_000))


@dataclass
class FullHome:
    certified_pcs: CertifiedPcs
    inverter: MultiInputPcs
    pcs_battery: Battery
    featured_pcs: FeaturedPcs
    solar: Solar
    battery: Battery
    v2h: EvChargerDischarger
    meter: SmartMeter
    board: DistributionBoard
    water_heater: WaterHeater


def certified_system(**settings):
    """The objects of the certified unit's node: the PCS, its inverter, its battery."""
    maker = CertifiedPcs.maker
    battery = Battery(maker=maker, mode="standby", max_charge=4500, max_discharge=5900)
    inverter = MultiInputPcs(maker=maker, members=[battery])
    return CertifiedPcs(storage=battery, **settings), inverter, battery


async def add_full_home(home):
    """Eight nodes, in the order of `FullHome`, under a daily load and sun."""
    home.load, home.sun = daily_load, daily_sun
    system = certified_system()
    solar, heater = Solar(), WaterHeater(daily_use=240)
    v2h = EvChargerDischarger(plugged=True)

    def past(when):
        """The battery takes the surplus and gives a little back."""
        demand = daily_load(when) + solar.usual_draw(when) + heater.usual_draw(when)
        return demand - max(-1000, min(demand, _AUTO_DISCHARGE))

    circuits = [lambda when, share=share: share * home.sample(home.load, when) for share in _SHARES]
    others = (
        FeaturedPcs(),
        solar,
        Battery(soc=70, auto_discharge=_AUTO_DISCHARGE),
        v2h,
        SmartMeter(unit=0.001, digits=8, past=past),
        DistributionBoard(
            unit=0.001, past=past, circuits=[*circuits, heater], two_way=[solar, v2h]
        ),
        heater,
    )
    await home.add_node(*system)
    for device in others:
        await home.add_node(device)
    full = FullHome(*system, *others)
    _publish_plans(home, full)
    return full


def _publish_plans(home, full):
    midnight = home.now.replace(hour=0, minute=0, second=0, microsecond=0)
    peak = [34 <= slot % 48 < 40 for slot in range(96)]
    for name, power in (("em", -1000), ("up", 2000), ("down", 1500)):
        full.featured_pcs.plans[name].replace(midnight, [power * on for on in peak])
    percents = [70 if 70 <= slot < 76 else 100 for slot in range(96)]
    full.solar.set_schedule(midnight.date(), percents, midnight + timedelta(hours=41))
