from datetime import UTC, datetime

import geopandas
import pandas as pd
import pytest
from shapely import LineString, Point

from evenride.core import api
from evenride.core.contract.results import Category, Layer, Result, Sheet, Step, Table
from evenride.core.store.project import Project
from evenride.core.store.runs import Run, save_run


@pytest.fixture
def plan():
    """Two trucks with two stops each; the names are ones that formats like to misread."""
    stops = pd.DataFrame(
        {
            "truck": [1, 1, 2, 2],
            "stop": [1, 2, 1, 2],
            "name": ["=1+1", "<b>Bold</b> & Co", 'Gare "Est", quai é', "Bell\x07 Street"],
            "arrive": pd.date_range("2024-03-31T00:30", periods=4, freq="20min", tz="UTC"),
            "change": [-6, 6, -4, 4],
            "lat": [48.85, 48.86, 48.87, 48.88],
            "lon": [2.34, 2.35, 2.36, 2.37],
        }
    )
    points = [Point(xy) for xy in zip(stops["lon"], stops["lat"], strict=True)]
    routes = geopandas.GeoDataFrame(
        {"truck": [1, 2], "estimated": [False, True]},
        geometry=[LineString(points[:2]), LineString(points[2:])],
        crs=4326,
    )
    trucks = [Category(value="1", color="#FF0000"), Category(value="2", color="#0000FF")]
    return Result(
        title="Night plan",
        summary={"truck_km": 12.5, "bikes_moved": 10},
        labels={"truck_km": "Distance driven"},
        tables=[
            Table(name="stops", title="Stops", frame=stops),
            Table(name="unserved", title="Unserved", frame=pd.DataFrame({"station_id": ["007"]})),
        ],
        layers=[
            Layer(
                name="routes",
                title="Routes",
                frame=routes,
                color_by="truck",
                categories=trucks,
                size=3,
                arrows=True,
                dashed="estimated",
            ),
            Layer(
                name="stops",
                title="Stops",
                frame=geopandas.GeoDataFrame(stops, geometry=points, crs=4326),
                badge="stop",
            ),
        ],
        sheets=[
            Sheet(
                title=f"Van {truck}",
                subtitle="Sunday night",
                facts=[("Starting load", "3 bikes")],
                select={"truck": truck},
                alerts=["Stocks are old."],
                steps=[
                    Step(
                        badge=str(row.stop),
                        time="04:10",
                        place=row.name,
                        action=f"Drop {row.change}" if row.change > 0 else f"Pick up {-row.change}",
                        facts=[("Load after", "9")],
                        directions="Rue Haute, then Rue Basse",
                        blanks=["Found"],
                        lat=row.lat,
                        lon=row.lon,
                    )
                    for row in stops[stops["truck"] == truck].itertuples()
                ],
            )
            for truck in (1, 2)
        ],
    )


@pytest.fixture
def export(project, tmp_path):
    """Keep a result as a run and export it; return the file. Warnings are left in `export.warnings`."""

    def export(result, ending, table=None, **settings):
        warnings = ["Stocks are old.", "Travel is estimated."]
        record = {"parameters": {}, "inputs": {}, "versions": {}, "warnings": warnings}
        save_run(Project(project), Run(plugin="test", started=datetime.now(UTC), **record), result)
        path = tmp_path / f"out{ending}"
        export.warnings = api.export(project, "latest", path, settings, table=table)
        return path

    return export
