"""Made-up e-bikes in the small town."""

import pandas as pd
import small_town
from support import load

from evenride.core import api

AT = small_town.MONDAY
QUICK = {"at": AT, "depot": "park", "iterations": 4000}


def load_bikes(project, time="2024-03-18 03:50", **charges):
    """By station. The bikes are numbered `home1`, `home2` and so on, and None is no e-bike."""
    rows = "".join(
        f"{time},{station}{number},{station},{'' if charge is None else charge}\n"
        for station, own in charges.items()
        for number, charge in enumerate(own, 1)
    )
    return load(project, "vehicles", "time,vehicle_id,station_id,charge\n" + rows)


def load_loose(project, bikes, times=("2024-03-18 03:50",), kind="bike"):
    """By id: a latitude, a longitude and perhaps a charge."""
    rows = "".join(
        f"{time},{name},{kind},{lat},{lon},{charge[0] if charge else ''}\n"
        for time in times
        for name, (lat, lon, *charge) in bikes.items()
    )
    return load(project, "vehicles", "time,vehicle_id,bike_type,lat,lon,charge\n" + rows)


def load_history(project, where_and_charge, hours=72):
    """Half-hourly polls up to the plan. The function gives each bike's station and charge at an hour."""
    times = pd.date_range(end="2024-03-18 03:30", periods=2 * hours, freq="30min")
    rows = "".join(
        f"{time},{bike},{station},{charge:.1f}\n"
        for poll, time in enumerate(times)
        for bike, (station, charge) in where_and_charge(poll / 2).items()
    )
    return load(project, "vehicles", "time,vehicle_id,station_id,charge\n" + rows)


def planned(project, plugin="batteries", **settings):
    """The result, and its tables by name."""
    result = api.result(project, api.run(project, plugin, QUICK | settings).id)
    return result, {table.name: table.frame for table in result.tables}


def swapped(tables):
    stops = tables["stops"]
    return [bike for listed in stops.get("vehicles", []) if listed for bike in listed.split(", ")]
