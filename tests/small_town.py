"""A made-up town of five stations, in which riders go from the homes to the office each weekday morning."""

import pandas as pd
from support import load

STATIONS = """
    station_id,name,lat,lon,capacity
    home,Home Square,48.850,2.300,20
    office,Office Park,48.860,2.320,20
    park,City Park,48.855,2.310,20
    zoo,Zoo,48.845,2.315,20
    pier,Pier,48.865,2.305,20
"""
MONDAY = "2024-03-18T04:00"


def commutes(first="2024-03-04", last="2024-03-15", riders=10, origin="home", destination="office", hour=8):
    days = pd.bdate_range(first, last)
    return "".join(
        f"{day:%F} {hour:02d}:{minute:02d},{day:%F} {hour:02d}:{minute + 12:02d},{origin},{destination}\n"
        for day in days
        for minute in range(riders)
    )


def strolls(first="2024-03-04", last="2024-03-17"):
    pairs = (("park", "zoo"), ("zoo", "pier"), ("pier", "park"))
    return "".join(
        f"{day:%F} 15:00,{day:%F} 15:20,{a},{b}\n" for day in pd.date_range(first, last) for a, b in pairs
    )


def load_trips(project, rows):
    return load(project, "trips", "start_time,end_time,start_station,end_station\n" + rows)


def load_status(project, time="2024-03-18 03:00", closed=(), **bikes):
    bikes = {"home": 1, "office": 19, "park": 10, "zoo": 10, "pier": 10} | bikes
    rows = "".join(
        f"{time},{name},{count},{20 - count},{name not in closed}\n"
        for name, count in bikes.items()
        if count is not None
    )
    return load(project, "status", "time,station_id,bikes,docks,is_renting\n" + rows)


def build(project, status=True):
    load(project, "stations", STATIONS)
    load_trips(project, commutes() + strolls())
    if status:
        load_status(project)
    return project
