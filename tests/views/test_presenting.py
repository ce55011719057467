"""Playback, units, the station's forecast and own layers, apart from the window."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
import small_town
from pypdf import PdfReader
from support import data_of, write

from evenride.core import api
from evenride.core.base.errors import InputError
from evenride.core.contract.playback import playback_of
from evenride.core.contract.results import Layer, Motion, Result
from evenride.core.contract.units import scale_bar
from evenride.core.views.station_report import likely_stocks


def test_a_vehicle_drives_parks_and_is_in_one_place_at_a_time():
    at = pd.Timestamp("2024-03-04 08:00", tz="Europe/Paris")
    minutes = pd.to_timedelta([0, 10, 120, 130], unit="min")
    lines = np.array([shapely.LineString([(0, 0), (4, 0), (4, 6)]), shapely.LineString([(4, 6), (0, 0)])])
    frame = gpd.GeoDataFrame(
        {"van": "A", "start": at + minutes[::2], "end": at + minutes[1::2]}, geometry=lines
    )
    layer = Layer(
        name="drives", title="", frame=frame, motion=Motion(vehicle="van", start="start", end="end")
    )
    playback = playback_of(Result(title="", layers=[layer]), {"drives": lines})
    for minute, place, moving in (
        (-5, [0, 0], False),
        (5, [4, 1], True),
        (60, [4, 6], False),
        (125, [2, 3], True),
    ):
        _, places, flags = playback.vehicles[0].at(at.timestamp() + 60 * minute)
        assert (places.tolist(), flags.tolist()) == ([place], [moving])
    assert playback.after_lull(at.timestamp() + 900) == at.timestamp() + 119 * 60


def test_the_likely_stock_agrees_with_drawn_days():
    rng, stocks = np.random.default_rng(1), np.full(20_000, 6)
    for _ in range(1000):
        draw = rng.random(len(stocks))
        stocks = np.clip(stocks - (draw < 0.005) + (draw > 0.998), 0, 10)
    last = likely_stocks(6, 10, np.array([2.5, 2.5]), np.array([1.0, 1.0])).iloc[-1]
    assert last["bikes"] == pytest.approx(stocks.mean(), abs=0.05)
    assert [last["low"], last["high"]] == np.quantile(stocks, [0.05, 0.95]).tolist()


def test_miles_are_printed_and_data_stays_metric(project, tmp_path):
    run = api.run(small_town.build(project), "routing", {"at": small_town.MONDAY, "iterations": 20})
    for part in ("sheets", "summary"):
        api.export(project, run.id, tmp_path / "out.pdf", {"units": "miles", "part": part})
        text = PdfReader(tmp_path / "out.pdf").pages[0].extract_text()
        assert f"\n{round(run.summary['truck_km'] / 1.609344, 1):g}" in text and " km" not in text.replace(
            "km/h", ""
        )
    api.export(project, run.id, tmp_path / "out.csv", {"units": "miles"})
    assert pd.read_csv(tmp_path / "out.csv")["km"].sum() == pytest.approx(run.summary["truck_km"], abs=0.03)
    assert [scale_bar(most_m, miles)[1] for most_m in (900, 4000) for miles in (False, True)] == [
        "500 m",
        "2,000 ft",
        "2 km",
        "2 mi",
    ]


def test_own_layers_come_from_any_coordinate_system(project, tmp_path):
    shapes = [
        shapely.MultiPoint([(2.3, 48.85), (2.31, 48.85)]),
        shapely.LineString([(2.3, 48.8), (2.4, 48.9)]),
        None,
    ]
    gpd.GeoDataFrame({"nom": ["Wells", "Canal", "Lost"]}, geometry=shapes, crs=4326).to_crs(2154).to_file(
        tmp_path / "water.gpkg"
    )
    for _ in range(2):
        assert (
            "1 feature with no usable shape"
            in api.import_files(project, "overlays", tmp_path / "water.gpkg").warnings[0]
        )
    stored = data_of(project).table("overlays")
    assert stored["name"].tolist() == ["Wells", "Wells", "Canal"] and stored.total_bounds == pytest.approx(
        [2.3, 48.8, 2.4, 48.9]
    )
    with pytest.raises(InputError, match="neither GeoJSON nor"):
        api.import_files(project, "overlays", write(tmp_path, "layer.vrt", "<OGRVRTDataSource/>"))
