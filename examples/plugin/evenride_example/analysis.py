"""The stations at which most trips start."""

import geopandas

from evenride.core.plugin import Chart, Feedback, Layer, ProjectData, Result, Table
from evenride_example import Settings


def run(data: ProjectData, settings: Settings, feedback: Feedback) -> Result:
    stations = data.stations()[["station_id", "name", "lat", "lon"]]
    counts = data.trips()["start_station"].astype(str).value_counts()
    stations["trips"] = stations["station_id"].map(counts).fillna(0).astype(int)
    if elsewhere := int(counts.sum() - stations["trips"].sum()):
        feedback.warn(f"{elsewhere:,} trips start at no known station, and are not counted.")
    top = stations.nlargest(settings.top, "trips").reset_index(drop=True)
    points = geopandas.GeoDataFrame(top, geometry=geopandas.points_from_xy(top["lon"], top["lat"]), crs=4326)
    return Result(
        title="Busiest stations",
        summary={"trips": int(top["trips"].sum())},
        labels={"trips": "Trips that start there"},
        tables=[Table(name="busiest", title="Busiest", frame=top, link=("station_id",))],
        layers=[
            Layer(name="busiest", title="Busiest", frame=points, size=12, label="name", tooltip=("trips",))
        ],
        charts=[Chart(name="trips", title="Trips", frame=top, kind="bar", x="station_id", y=("trips",))],
    )
