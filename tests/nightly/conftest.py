import pytest
from made_up_feed import Clock, Feed, grid_of_stations, serving
from made_up_visits import build_town


@pytest.fixture
def clock(monkeypatch):
    return Clock(monkeypatch, "2024-03-18 21:30")


@pytest.fixture
def feed(clock, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with serving(Feed(grid_of_stations(6), clock.time)) as feed:
        yield feed


@pytest.fixture
def town(project):
    return build_town(project)
