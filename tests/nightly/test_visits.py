"""Made-up visits: read, counted once, taken as readings, and planned on from."""

import pandas as pd
import pytest
from made_up_visits import drive, report, stops_of, written_plan
from support import data_of, load, snapshot, write

from evenride.core import api
from evenride.core.api import Feedback, InputError
from evenride.core.demand.stocks import snapshot_at
from evenride.core.readers.preview import guess_kind

HEAD = "time,truck,station_id,found,left\n"
TWO = HEAD + "2024-03-18 22:10,1,s2,18,10\n2024-03-18 22:25,1,s1,2,10\n"


def visits_of(project, *columns):
    visits = data_of(project).visits()
    frame = visits.assign(time=visits["time"].dt.strftime("%d %H:%M:%S"))[list(columns)]
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


def test_visits_export_as_they_were_read_and_count_once(town, tmp_path):
    assert load(town, "visits", TWO).rows_added == 2
    assert guess_kind(data_of(town), write(tmp_path, "sheet.csv", TWO)) == "visits"
    for ending in (".csv", ".xlsx"):
        api.export(town, "visits", file := tmp_path / f"out{ending}")
        again = api.import_files(town, "visits", [file, file])
        assert (again.rows_added, again.duplicates, again.rows_stored, again.set_aside) == (0, 4, 2, {})
    assert (tmp_path / "out.csv").read_text().startswith(HEAD + "2024-03-18T22:10:00+01:00,1,s2,18,10\n")


def test_paper_and_phone_tell_of_one_visit(town):
    load(town, "visits", HEAD + "2024-03-18 22:12:41,1,s2,18,10\n")
    assert (
        load(
            town, "visits", HEAD + "2024-03-18 22:10,Truck 1,s2,18,10\n2024-03-18 22:10,2,s2,10,9\n"
        ).rows_added
        == 1
    )
    assert visits_of(town, "time", "truck") == [["18 22:10:00", "2"], ["18 22:12:41", "1"]]


def test_a_correction_stands_and_the_old_numbers_are_kept(town):
    head = "time,truck,station_id,found,left,skipped,run,stop\n"
    load(town, "visits", head + "2024-03-18 22:10,1,s2,,,Road closed,7,1\n2024-03-18 22:14,1,s2,3,4,,7,3\n")
    said = load(town, "visits", head + "2024-03-18 23:50,1,s2,18,10,,7,1\n", "later.csv")
    assert "later.csv, row 2: 1 visit known already" in said.warnings[0]
    assert visits_of(town, "stop", "left", "skipped") == [[3, 4, None], [1, 10, None]]
    assert "skipped: Road closed" in data_of(town).stored("set_aside")["values"][0].as_py()


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("soon,1,s3,1,2", "its time cannot be read"),
        ("2024-03-18 23:00,1,nowhere,1,2", "none of the project's"),
        ("2024-03-18 23:00,1,,1,2", "names no station"),
        ("2024-03-18 23:00,1,s3,-1,2", "bikes found is not a whole number"),
        ("2024-03-18 23:00,1,s3,1,many", "bikes left is not a whole number"),
        ("2024-03-18 23:00,1,s3,1,", "no number of bikes left"),
        ("2024-03-18 23:00,1,s3,,", "nothing was filled in"),
    ],
)
def test_a_bad_row_is_named_and_set_aside(town, row, cause):
    before = snapshot(town)
    with pytest.raises(InputError, match=r"bad.csv"):
        load(town, "visits", f"{HEAD}{row}\n", "bad.csv")
    assert snapshot(town) == before
    said = load(town, "visits", f"{TWO}{row}\n", "bad.csv")
    assert said.rows_added == 2 and "bad.csv, row 4" in said.warnings[0] and cause in said.warnings[0]


def test_a_sheet_typed_with_hours_and_names_gets_its_plans_dates(town):
    text = (
        "Van;Station;Arrived;Bikes found;Bikes left;Reason\nA;Stop C2;23:50;18;10;\nA;stop b1;0:10;;;Closed\n"
    )
    with pytest.raises(InputError, match="no plan can give them"):
        load(town, "visits", text)
    run = written_plan(town, [["s2", "s1"]])
    assert ("plan", run.id) in [(guess.setting, guess.value) for guess in load(town, "visits", text).guesses]
    assert visits_of(town, "time", "station_id", "skipped") == [
        ["18 23:50:00", "s2", None],
        ["19 00:10:00", "s1", "Closed"],
    ]


def test_a_visit_is_a_reading_that_keeps_the_stations_docks(town):
    load(town, "status", "time,station_id,bikes,docks\n2024-03-18 22:00,s2,15,2\n")
    load(town, "visits", TWO)
    stations = snapshot_at(
        data_of(town), pd.Timestamp("2024-03-18 22:20", tz="Europe/Paris"), Feedback()
    ).open
    s1, s2 = (stations.set_index("station_id").loc[key] for key in ("s1", "s2"))
    assert (s2["bikes"], s2["usable_docks"], s2["count_source"]) == (10, 17, "visit") and s1[
        "count_source"
    ] == "table"


def test_visits_alone_are_status(project):
    load(project, "stations", "station_id,lat,lon,capacity\ns1,48.8,2.3,20\ns2,48.81,2.3,20\n")
    load(project, "visits", TWO)
    assert data_of(project).has("status") and data_of(project).status()["bikes"].tolist() == [10, 10]
    assert load(
        project, "stations", "station_id,lat,lon,capacity\nx1,48.8,2.3,20\nx2,48.81,2.3,20\n", replace=True
    )
    assert visits_of(project, "station_id") == [["x2"], ["x1"]], "They follow a renumbering."


def test_the_rest_starts_from_each_trucks_place_load_and_time(town):
    routes = [[f"s{n}" for n in own] for own in ((2, 1, 4, 3, 6, 5), (20, 21, 22, 23))]
    first = written_plan(town, routes, shift_minutes=150, iterations=2000, visit="s2", stop_seconds=150)
    with pytest.raises(InputError, match="No visit to run 0001-shift"):
        api.run(town, "shift", {"rest_of": "1"})
    rows = "2024-03-18 22:10,1,s2,19,10,\n2024-03-18 22:30,1,s1,0,10,\n2024-03-18 22:40,1,s4,,,Road closed\n"
    load(
        town,
        "visits",
        "time,truck,station_id,found,left,skipped\n" + rows + "2024-03-18 22:55,2,s20,20,10,\n",
    )
    rest = api.run(town, "shift", {"rest_of": "1"})
    stops = stops_of(town, rest)
    starts, ends = stops.groupby("truck").first(), stops.groupby("truck").last()
    assert starts["name"].tolist() == ["At Stop B1", "At Stop U20"] and starts["load"].tolist() == [
        8 + 9 - 10,
        8 + 10,
    ]
    assert starts["depart"].dt.strftime("%H:%M").tolist() == ["22:55", "23:05"], (
        "The second is still loading."
    )
    assert (ends["name"] == "Depot: Stop A0").all() and (ends["arrive"] <= "2024-03-19 00:30+01:00").all()
    assert not {"s1", "s2", "s4", "s20"} & set(stops["station_id"]) and stops["station_id"].count() > 8
    assert rest.parameters["stop_seconds"] == 150 and rest.parameters["rest_of"] == first.id
    pd.testing.assert_frame_equal(stops_of(town, api.run(town, "shift", rest.parameters)), stops)
    with pytest.raises(InputError, match="shift is over"):
        api.run(town, "shift", {"rest_of": "1", "at": "2024-03-19T01:00"})

    later = drive(stops)
    report(town, later)
    summary = api.run(town, "review", {"run": "1"}).summary
    assert (summary["stops_planned"], summary["stops_done"]) == (4 + len(later), 3 + len(later))
    assert (summary["stops_skipped"], summary["stops_unreported"], summary["stops_unplanned"]) == (1, 0, 0)


def test_the_rest_keeps_a_break_that_is_due_and_the_spares_that_are_left(town):
    settings = {
        "shift_minutes": 240,
        "break_minutes": 30,
        "break_after_minutes": 60,
        "spare_bikes": 20,
        "iterations": 1500,
    }
    written_plan(town, [["s1"]], **settings | {"routes": "1=Depot: Stop A0 -10, s1 leave 10"})
    load(town, "visits", HEAD + "2024-03-18 22:20,1,s1,1,10\n")
    stops = stops_of(town, api.run(town, "shift", {"rest_of": "1", "at": "2024-03-18T22:30"}))
    assert stops["load"].iloc[0] == 8 + 10 - 9
    assert stops["depart"][stops["break_minutes"] == 30].item() <= pd.Timestamp("2024-03-18 23:00+01:00")
    assert stops["stock"][stops["station_id"].isna()].dropna().le(2).all()


@pytest.mark.parametrize(("at", "breaks"), [("22:30", 1), ("23:00", 0)])
def test_a_break_after_the_last_visit_is_over_only_once_its_time_has_passed(town, at, breaks):
    first = written_plan(
        town, [["s1", "s2"]], shift_minutes=180, break_minutes=30, break_after_minutes=25, iterations=1500
    )
    assert stops_of(town, first)["break_minutes"].tolist() == [0, 30, 0, 0]
    load(town, "visits", HEAD + "2024-03-18 22:15,1,s1,0,10\n")
    rest = api.run(town, "shift", {"rest_of": "1", "at": f"2024-03-18T{at}"})
    stops = stops_of(town, rest)
    assert ("break_minutes" in stops) == breaks
    assert stops["load"].iloc[0] == 0 and "truck 1 add up to a load that cannot be" in " ".join(rest.warnings)
