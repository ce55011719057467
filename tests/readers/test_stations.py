import json
import shutil

import geopandas
import pytest
from support import data_of, load

from evenride.core import api

POINTS = geopandas.GeoDataFrame(
    {"id": ["007", "8"], "name": ["Hôtel de Ville", "Quai"], "capacity": [12, 30]},
    geometry=geopandas.points_from_xy([2.35, 2.36], [48.85, 48.86]),
    crs="EPSG:4326",
)


def assert_the_points(project):
    stations = data_of(project).stations()
    assert (
        stations[["station_id", "name", "capacity"]].values.tolist()
        == POINTS.drop(columns="geometry").values.tolist()
    )
    assert stations[["lat", "lon"]].values.ravel() == pytest.approx([48.85, 2.35, 48.86, 2.36], abs=1e-6)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2154"])
@pytest.mark.parametrize("ending", ["geojson", "gpkg", "shp", "zip"])
def test_geodata_in_any_coordinate_system(project, tmp_path, ending, crs):
    (folder := tmp_path / "layer").mkdir()
    POINTS.to_crs(crs).to_file(path := folder / f"stations.{ending.replace('zip', 'shp')}")
    api.import_files(
        project, "stations", shutil.make_archive(folder, "zip", folder) if ending == "zip" else path
    )
    assert_the_points(project)


def test_projected_columns_ask_for_their_coordinate_system(project):
    projected = POINTS.to_crs("EPSG:2154")
    text = (
        POINTS.drop(columns="geometry")
        .assign(X=projected.geometry.x, Y=projected.geometry.y)
        .to_csv(index=False)
    )
    with pytest.raises(api.InputError, match="crs="):
        load(project, "stations", text)
    load(project, "stations", text, crs="EPSG:2154")
    assert_the_points(project)


def test_french_open_data_with_the_position_in_one_cell(project):
    header = "Identifiant station;Nom de la station;Capacité de la station;Coordonnées géographiques"
    load(project, "stations", f"{header}\n007;Hôtel de Ville;12;48.85, 2.35\n8;Quai;30;48.86, 2.36\n")
    assert_the_points(project)


def test_a_list_of_json_records(project):
    records = [
        {"number": i, "name": n, "bike_stands": c, "position": {"lat": p.y, "lng": p.x}}
        for i, n, c, p in POINTS.values
    ]
    load(project, "stations", json.dumps(records), name="stations.json")
    assert_the_points(project)


def test_bad_rows_are_named_and_suspects_flagged(project):
    report = load(
        project,
        "stations",
        """
        id,name,lat,lon,capacity
        1,Temp Quay,48.85,2.35,10
        2,Don't Use,0,0,10
        3,Pole,148.85,2.35,10
        4,North Depot,48.86,2.35,10
        5,Odd,48.87,2.35,-3
        1,Temp Quay,48.851,2.35,11
        """,
    )
    assert data_of(project).stations()[["station_id", "capacity"]].values.tolist() == [["4", 10], ["1", 11]]
    said = " ".join(report.warnings)
    assert all(
        words in said
        for words in (
            "row 3: its position is 0, 0",
            "row 4: its",
            "row 6: its",
            "row 2: the id 1",
            "North Depot",
        )
    )
    assert "Temp" not in said


def test_a_later_file_updates_by_id_and_warns_of_a_jump(project):
    load(project, "stations", "id,name,lat,lon,capacity\n1,A,48.85,2.35,10\n2,B,48.86,2.35,\n")
    report = load(project, "stations", "id,lat,lon\n1,48.95,2.35\n3,48.8,2.3\n")
    assert "has moved by up to 11.1 km" in report.warnings[0]
    load(project, "stations", "station_id,day,capacity\n2,2024-01-01,5\n2,2024-02-01,7\n")
    stations = data_of(project).stations()
    assert stations[["name", "lat", "capacity"]].values.tolist() == [
        ["A", 48.95, 10],
        ["B", 48.86, 7],
        ["3", 48.8, 8],
    ]
    assert stations["capacity_source"].notna().tolist() == [False, False, True]
    assert load(project, "stations", "id,lat,lon\n9,48.9,2.3\n", replace=True).rows_stored == 1
