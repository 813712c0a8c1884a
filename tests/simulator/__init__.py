"""ECHONET Lite devices on real UDP, written from the specifications alone."""

from .device import Device
from .devices.appliances import Appliance, FuelCell, WaterHeater
from .devices.battery import Battery
from .devices.board import DistributionBoard
from .devices.ev import EvCharger, EvChargerDischarger
from .devices.featured_pcs import FeaturedPcs
from .devices.high_voltage import HighVoltageMeter, TwoWayHighVoltageMeter
from .devices.inverters import MultiInputPcs, NichiconPcs, SharpController
from .devices.meters import GenerationMeter, SmartMeter, SubMeter, WattHourMeter
from .devices.pcs import CertifiedPcs
from .devices.solar import Solar
from .frame import GET, INF, INF_REQ, SET_C, Frame
from .full_home import add_full_home, certified_system, daily_load, daily_sun
from .home import Home
from .node import Node
from .profile import NodeProfile
from .replica import load_diagnostics

__all__ = [
    "GET",
    "INF",
    "INF_REQ",
    "SET_C",
    "Appliance",
    "Battery",
    "CertifiedPcs",
    "Device",
    "DistributionBoard",
    "EvCharger",
    "EvChargerDischarger",
    "FeaturedPcs",
    "Frame",
    "FuelCell",
    "GenerationMeter",
    "HighVoltageMeter",
    "Home",
    "MultiInputPcs",
    "NichiconPcs",
    "Node",
    "NodeProfile",
    "SharpController",
    "SmartMeter",
    "Solar",
    "SubMeter",
    "TwoWayHighVoltageMeter",
    "WaterHeater",
    "WattHourMeter",
    "add_full_home",
    "certified_system",
    "daily_load",
    "daily_sun",
    "load_diagnostics",
]
