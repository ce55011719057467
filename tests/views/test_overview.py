import pandas as pd

from evenride.core.city.data import ProjectData
from evenride.core.store import schemas
from evenride.core.store.project import Project
from evenride.core.views.overview import station_overview


def test_stations_take_the_state_of_their_last_reading(project):
    ids = list("abcde")
    stations = pd.DataFrame({"station_id": ids, "name": ids, "lat": 48.85, "lon": 2.3, "capacity": 10})
    status = pd.DataFrame(
        [("a", 5, 5, True), ("a", 0, 10, True), ("b", 8, 0, True), ("c", 4, 6, None), ("d", 0, 0, False)],
        columns=["station_id", "bikes", "docks", "is_installed"],
    ).assign(time=pd.date_range("2025-03-31", periods=5, freq="min", tz="Europe/Paris"))
    tables = {"stations": stations, "status": status}
    Project(project).commit(
        {name: schemas.conform(name, rows, "Europe/Paris") for name, rows in tables.items()}
    )
    (layer,) = station_overview(ProjectData(Project(project))).layers
    assert list(layer.frame["state"]) == ["Empty", "Full", "Bikes and docks free", "Closed", "No status"]
