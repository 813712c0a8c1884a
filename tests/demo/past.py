"""A past week for the Energy dashboard, which would otherwise be empty for an hour."""

from datetime import timedelta

HOUR = timedelta(hours=1)
HOURS = 7 * 24


async def import_past_week(hass, home, full):
    """Give the statistics the days that the simulated meter remembers."""

    def solar(when):
        return -full.solar.usual_draw(when)

    def battery(when):
        """What the meter saw beyond the load, the heater and the sun."""
        usual = home.sample(home.load, when) + full.water_heater.usual_draw(when)
        return full.meter.past(when) - usual + solar(when)

    flows = (
        (full.meter, "imported_energy", full.meter.past),
        (full.meter, "exported_energy", lambda when: -full.meter.past(when)),
        (full.solar, "solar_energy", solar),
        (full.battery, "charged_energy", battery),
        (full.battery, "discharged_energy", lambda when: -battery(when)),
        (full.water_heater, "energy_consumption", full.water_heater.usual_draw),
    )
    this_hour = home.now.replace(minute=0, second=0, microsecond=0)
    for device, key, power in flows:
        await hass.command(
            "recorder/import_statistics",
            metadata={
                "has_sum": True,
                "mean_type": 0,
                "name": None,
                "source": "recorder",
                "statistic_id": await hass.entity_id(device, key),
                "unit_class": "energy",
                "unit_of_measurement": "kWh",
            },
            stats=list(_hours_before(this_hour, power)),
        )


def _hours_before(end, power):
    # The sums run up to 0, where the recorder's own begin.
    total = 0
    for back in range(1, HOURS + 2):
        start = end - back * HOUR
        yield {"start": start.isoformat(), "sum": total}
        halves = (start + HOUR / 4, start + HOUR * 3 / 4)
        total -= sum(max(power(when), 0) for when in halves) / 2 / 1000
