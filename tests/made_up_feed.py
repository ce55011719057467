"""A made-up GBFS feed on loopback, and a clock that waiting moves on."""

import contextlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd

from evenride.core.nightly import collecting, polling, schedule
from evenride.core.readers.files import download


class Clock:
    def __init__(self, monkeypatch, start, zone="Europe/Paris"):
        self.zone, self.now_s = zone, 0.0
        self.set(start)
        for module in (collecting, polling, schedule):
            monkeypatch.setattr(module, "time", self)
        monkeypatch.setattr(collecting, "_NAP_S", 1e9)
        monkeypatch.setattr(download, "_PAUSE_S", 0.0)

    def set(self, moment):
        self.now_s = pd.Timestamp(moment, tz=self.zone).timestamp()

    def time(self):
        return self.now_s

    def sleep(self, seconds):
        self.now_s += seconds


class Feed:
    """`stations` are ids with a name, a position and docks. `refuse` gives a poll's status code, if any."""

    def __init__(self, stations, now):
        self.stations, self.now, self.ttl = dict(stations), now, 0
        self.bikes = dict.fromkeys(stations, 10)
        self.asked, self.refuse, self.headers = [], lambda: None, {}
        self.before_poll = lambda: None
        self.address, self.links, self.vehicles = "", ["station_information", "station_status"], []

    def content(self, name):
        if name == "gbfs":
            return {"en": {"feeds": [{"name": one, "url": f"{one}.json"} for one in self.links]}}
        if name == "station_information":
            keys = ("name", "lat", "lon", "capacity")
            rows = [
                {"station_id": key, **dict(zip(keys, own, strict=True))} for key, own in self.stations.items()
            ]
            return {"stations": rows}
        if name == "vehicle_status":
            return {"vehicles": self.vehicles}
        self.before_poll()
        rows = [
            {
                "station_id": key,
                "num_bikes_available": count,
                "num_docks_available": self.stations[key][3] - count,
            }
            for key, count in self.bikes.items()
        ]
        return {"stations": rows} if name == "station_status" else None

    def times_asked(self, name="station_status"):
        return [time_s for asked, time_s in self.asked if asked == name]


@contextlib.contextmanager
def serving(feed):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path.strip("/").removesuffix(".json")
            feed.asked.append((name, feed.now()))
            content = feed.content(name)
            status = feed.refuse() or (200 if content else 404)
            self.send_response_only(status)
            for header in feed.headers.items():
                self.send_header(*header)
            self.end_headers()
            with contextlib.suppress(OSError):
                self.wfile.write(
                    json.dumps({"last_updated": int(feed.now()), "ttl": feed.ttl, "data": content}).encode()
                )

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        feed.address = f"http://127.0.0.1:{server.server_port}/gbfs.json"
        yield feed
        server.shutdown()


def grid_of_stations(count):
    """Some 400 m apart, with 20 docks."""
    side = int(count**0.5) + 1
    return {
        f"s{n}": (f"Stop {chr(65 + n % 26)}{n}", 48.85 + 0.0036 * (n // side), 2.3 + 0.0055 * (n % side), 20)
        for n in range(count)
    }
