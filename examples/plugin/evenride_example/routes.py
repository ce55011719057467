"""A greedy route for each truck. Evenride checks it, draws it and writes its sheet."""

from evenride.core.plugin import Feedback, ProjectData, Result, plan_from_stops, stocks_at, travel_between
from evenride_example import TopUpSettings


def run(data: ProjectData, settings: TopUpSettings, feedback: Feedback) -> Result:
    stations = stocks_at(data, settings.at, feedback).stations
    ids, names = list(stations["station_id"]), list(stations["name"])
    drive_s = travel_between(data, stations["lat"], stations["lon"], names, settings, feedback, ids).seconds
    surplus = (stations["bikes"] - stations["docks"] // 2).to_numpy(int, copy=True)
    routes = []
    for _ in range(settings.trucks):
        # The depot is taken to be no farther than any station is from another.
        left_s, here, stops = 60 * settings.shift_minutes - drive_s.max(), None, []
        while True:
            fullest, emptiest = surplus.argmax(), surplus.argmin()
            bikes = int(min(surplus[fullest], -surplus[emptiest], settings.capacity - settings.load))
            left_s -= (drive_s.max() if here is None else drive_s[here, fullest]) + drive_s[fullest, emptiest]
            left_s -= 2 * (settings.stop_seconds + settings.bike_seconds * bikes + 1)
            if bikes < settings.least_bikes or left_s < 0:
                break
            stops += [(ids[fullest], -bikes), (ids[emptiest], bikes)]
            surplus[[fullest, emptiest]], here = 0, emptiest
        routes.append(stops)
    return plan_from_stops(data, settings, routes, feedback)
