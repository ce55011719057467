import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from support import data_of, load, snapshot, write

from evenride.core import api
from evenride.core.readers.files import limits


def feed(*stations, **top):
    return json.dumps({"last_updated": 1710313200, **top, "data": {"stations": list(stations)}})


INFORMATION = feed({"station_id": 7, "name": "Quay", "lat": 48.8, "lon": 2.3, "capacity": 12})
STATUS = feed(
    {"station_id": 7, "num_bikes_available": 3, "num_docks_available": 8, "is_renting": 1, "last_reported": 0}
)


def test_version_3(project):
    names = [
        {"text": "", "language": "de"},
        {"text": "Quay", "language": "en"},
        {"text": "Quai", "language": "fr"},
    ]
    stations = [
        {"station_id": "1", "name": names, "lat": 48.8, "lon": 2.3},
        {"station_id": "2", "name": names[:1], "lat": 48.8, "lon": 2.4},
    ]
    load(project, "stations", feed(*stations), name="a.json", language="fr")
    reading = {
        "station_id": "1",
        "num_vehicles_available": 4,
        "num_vehicles_disabled": 1,
        "num_docks_available": 5,
        "is_installed": False,
    }
    load(project, "status", feed(reading, last_updated="2024-03-13T07:00:00.123456789Z"), name="b.json")
    assert data_of(project).stations()[["name", "capacity"]].values.tolist() == [["Quai", 10], ["2", 10]]
    row = data_of(project).status().iloc[0]
    assert (row["time"].isoformat(), row["bikes"], row["bikes_disabled"], row["is_installed"]) == (
        "2024-03-13T08:00:00+01:00",
        4,
        1,
        False,
    )


def test_both_names_for_bikes_are_never_added_and_orphans_are_reported(project):
    load(project, "stations", INFORMATION, name="a.json")
    both = {"num_bikes_available": 3, "num_vehicles_available": 3}
    report = load(
        project, "status", feed({"station_id": "9", **both}, {"station_id": "7", **both}), name="b.json"
    )
    assert (data_of(project).status()["bikes"].tolist(), report.match_rate) == ([3, 3], 0.5)


def test_a_poll_with_no_time_of_its_own_takes_the_newest_sane_report(project):
    stations = [
        {"station_id": n, "num_bikes_available": 1, "last_reported": t}
        for n, t in enumerate([-62135596800, 1710313200, 0])
    ]
    assert (
        "last_reported"
        in load(project, "status", feed(*stations, last_updated=None), name="b.json").warnings[0]
    )
    assert set(data_of(project).status()["time"].dt.hour) == {8}


def test_a_folder_of_polls_and_a_saved_feed(project, tmp_path):
    (folder := tmp_path / "feed").mkdir()
    for name, text in {
        "gbfs": "{}",
        "system_information": "{}",
        "station_information": INFORMATION,
        "station_status": STATUS,
    }.items():
        write(folder, f"{name}.json", text)
    write(folder, "later.json", STATUS.replace("1710313200", "1710313800"))
    assert api.import_files(project, "stations", folder / "gbfs.json").rows_added == 1
    assert api.import_files(project, "status", folder).rows_added == 2


def test_public_racks_can_be_left_out(project):
    place = {"lat": 48.8, "lon": 2.3}
    stations = [
        {"station_id": "1", "name": "Public Rack - Quay"},
        {"station_id": "2", "is_virtual_station": True},
        {"station_id": "3"},
    ]
    load(project, "stations", feed(*(station | place for station in stations)), name="a.json", racks="drop")
    assert data_of(project).stations()["station_id"].tolist() == ["3"]


@pytest.fixture
def server(monkeypatch):
    """A loopback server that gives each path its `replies` in turn, and then the last one again."""
    monkeypatch.setenv("no_proxy", "*")
    replies, ended = {}, threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            queue = replies.get(self.path, [404])
            reply = queue.pop(0) if len(queue) > 1 else queue[0]
            if reply == "hang":
                ended.wait(20)
                return
            body = b"" if isinstance(reply, int) else reply.encode()
            self.send_response(reply if isinstance(reply, int) else 200)
            self.send_header("Content-Length", str(len(body) + 100 * (reply == "{cut")))
            self.send_header("Retry-After", "0")
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}", replies
        ended.set()
        running.shutdown()


@pytest.mark.parametrize("by_language", [True, False])
def test_a_feed_by_its_address_with_a_busy_server(project, server, by_language):
    address, replies = server
    feeds = {
        "feeds": [
            {"name": "station_information", "url": f"{address}/i"},
            {"name": "station_status", "url": "s"},
        ]
    }
    replies |= {
        "/gbfs.json": [json.dumps({"data": {"nb": feeds} if by_language else feeds})],
        "/i": [429, INFORMATION],
        "/s": [500, "{cut", STATUS],
    }
    for kind in ("stations", "status"):
        api.import_files(project, kind, f"{address}/gbfs.json")
    assert data_of(project).status()[["station_id", "bikes"]].values.tolist() == [["7", 3]]


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        (429, "answered 429"),
        (500, "answered 500"),
        (404, "answered 404"),
        ("hang", "no whole answer within 1 s"),
        ("{cut", "cut off"),
        ("<html>Log in</html>", "not JSON"),
        ("x" * 5000, "larger than the limit"),
        (
            json.dumps({"data": {"feeds": [{"name": "station_status", "url": "file:station_status.json"}]}}),
            "not a web address",
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_failed_download_says_why_and_how_to_use_a_file(project, server, monkeypatch, reply, words):
    monkeypatch.setattr(limits, "FEED_BYTES", 4000)
    address, replies = server
    replies["/gbfs"] = [reply]
    before = snapshot(project)
    with pytest.raises(api.InputError, match=f"{words}.*save the feed's station_status.json"):
        api.import_files(
            project, "status", f"{address}/gbfs", {"download_seconds": 1 if reply == "hang" else 20}
        )
    assert snapshot(project) == before


def test_offline(project, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(api.InputError, match=r"cannot be reached.*import that file"):
            api.import_files(project, "stations", f"http://127.0.0.1:{unanswered.getsockname()[1]}/gbfs.json")
