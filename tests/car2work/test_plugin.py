import numpy as np
import pandas as pd
import pytest
from commuter_cases import (
    DATE,
    EAST,
    WEST,
    day,
    figure_21,
    load_commuters,
    load_feed,
    load_railway,
    trip,
)
from commuter_cases import plan as stored_plan
from pypdf import PdfReader
from support import load, shared

from evenride.core import api
from evenride.core.base.errors import InputError
from evenride.core.contract.feedback import Feedback
from evenride.core.jobs.plugin_run import compute_result
from evenride.core.jobs.sweep import run_case
from evenride.core.store.project import Project
from evenride.core.views.sweep_view import present_sweep
from evenride.plugins.car2work import model, plugin
from evenride.plugins.car2work.solving import solve


@pytest.fixture(autouse=True)
def no_interim_plans(request, monkeypatch):
    """Nobody looks at them here, except on the demo."""
    if "demo_copy" not in request.fixturenames:
        monkeypatch.setattr(model, "solve", lambda *given: solve(*given[:4]))


def plan(project, **settings):
    """The result and its tables. Storing them and reading them back would take nearly as long again."""
    settings = {"date": DATE, "seconds": 600, "iterations": 400} | settings
    result = compute_result(Project(project), "car2work", settings, Feedback())
    return result, {table.name: table.frame for table in result.tables}


@pytest.mark.parametrize("method", ["search", "exact"])
def test_figure_21_needs_three_cars_and_the_train(project, method):
    figure_21(project)
    run, tables = plan(project, cars=3, method=method, iterations=3000, step_minutes=15)
    assert (run.summary["matched"], run.summary["matched_bound"], run.summary["cars_used"]) == (7, 7, 3)
    # Only the trips between two stays leave a driver waiting: 30 minutes less the drive, twice for "three".
    waits = tables["comparison"].set_index("way")["wait_minutes"]
    assert waits["Driving alone"] == pytest.approx(2 * (30 - 3.25 * 13**0.5) / 7, abs=0.1)
    legs = tables["legs"]
    vehicles = legs.groupby(["commuter_id", "trip"])["vehicle"].agg(lambda own: list(dict.fromkeys(own)))
    assert vehicles["one", 1][1] == "West08" and vehicles["six", 1][1] == "East08"
    # The car that brought some to a station takes others away from it.
    assert vehicles["one", 1][0] == vehicles["six", 1][2]
    assert (
        vehicles["lunch a", 1] == vehicles["lunch b", 1] == vehicles["three", 2] == vehicles["three", 1][2:]
    )


def test_figure_21_with_less(project):
    figure_21(project)
    assert plan(project, cars=3, transit=False)[0].summary["matched"] == 2
    run, tables = plan(project, cars=1, target_share=50)
    assert run.summary["answer"].startswith("The target of 50% was not reached: 2 of 7")
    assert run.summary["matched"] == run.summary["matched_bound"] == 2
    assert "change cars only" in run.summary["bound_holds"]
    assert len(tables["unmatched"]) == 5 and tables["unmatched"]["reason"].str.contains("only car").all()


def test_figures_of_a_day_worked_out_by_arithmetic(project):
    """Two neighbours drive 3.9 km to the train and walk from it, where each would drive 29.9 km alone."""
    load_railway(project)
    load_commuters(project, day("a", (-3, 0), EAST), day("b", (-3, 0), EAST))
    run, tables = plan(project, cars=2, late_minutes=25, road_delay=0, halt_seconds=0)
    expected = {
        "cars_used": 1,
        "car_km": 7.8,
        "occupancy": 2,
        "alone_km": 119.6,
        "boardings": 4,
        "parking_needed": 1,
    }
    expected |= {
        "trip_minutes": 26.75,
        "cost_per_commuter": (25 + 7.8 * 0.2 + 10) / 2,
        "would_miss": 0,
        "would_be_late": 2,
        "today_km": 0.8 * 119.6,
        "saved_km": 0.8 * 119.6 - 7.8,
        # At work 30 minutes before 08:45, and leaving 30 minutes after 16:30.
        "wait_minutes": 60,
        "longer_minutes": 2 * 26.75 + 60 - 2 * 74.75,
        "added_to_transit": 2,
    }
    assert {key: run.summary[key] for key in expected} == pytest.approx(expected, rel=0.005)
    assert tables["legs"]["mode"].tolist()[:4] == ["car", "transit", "transit", "car"]
    assert tables["legs"]["depart"][1].isoformat() == "2027-01-12T08:00:00+01:00"
    assert run.summary["answer"].startswith("2 of 2 commuters (100%) are served with 1 car; on simulated")
    assert plan(project, cars=2, parking=0)[0].summary["matched"] == 0
    assert plan(project, cars=2, stations="East")[0].summary["matched"] == 0
    assert plan(project, cars=2, max_changes=0)[0].summary["matched"] == 0
    assert plan(project, cars=1, seats=1)[0].summary["matched"] == 1


def test_a_plan_repeats_unless_told_otherwise(project):
    load_commuters(
        project, trip("a", (0, 0), (3, 0), "08:00-09:00"), trip("a", (3, 0), (3, 3), "17:00-18:00")
    )
    run, tables = plan(project, cars=1)
    assert run.summary["matched"] == 0 and "brings a car back" in tables["unmatched"]["reason"][0]
    run, _ = plan(project, cars=1, repeats=False)
    assert run.summary["matched"] == 1 and "may not work a second day" in run.summary["basis"]


def test_fewest_cars_outranks_time(project):
    load_commuters(project, day("a", (0, 0), (4, 0)), day("b", (0, 4), (4, 4)))
    assert [plan(project, cars=2, fewest_cars=few)[0].summary["cars_used"] for few in (False, True)] == [2, 1]


@pytest.mark.parametrize(
    ("transfers", "settings", "taken"),
    [
        (None, {}, "soon"),
        (None, {"change_minutes": 4}, "later"),
        ("Mid,Mid,2,300\n", {}, "later"),
        ("Mid,Mid,3,\n", {}, None),
        (None, {"max_changes": 0}, None),
    ],
)
def test_changes_between_lines(project, transfers, settings, taken):
    runs = {
        "first": [("West", "08:00"), ("Mid", "08:10")],
        "no boarding": [("Mid", "08:12", 1, 0), ("East", "08:20")],
        "soon": [("Mid", "08:13"), ("East", "08:25")],
        "later": [("Mid", "08:20"), ("East", "08:32")],
        "home": [("East", "17:00"), ("Mid", "17:10"), ("West", "17:20")],
    }
    load_feed(project, {"West": WEST, "Mid": (10, 0), "East": EAST}, runs, transfers)
    load_commuters(project, day("a", (0, 0.3), (20, 0.3)))
    run, tables = plan(project, cars=0, **settings)
    assert tables["legs"]["vehicle"].dropna().tolist() == (["first", taken, "home", "home"] if taken else [])
    assert run.summary["would_miss"] == (taken == "soon")


def test_bad_rows_get_a_reason_and_stop_nobody_else(project):
    report = load_commuters(
        project,
        day("fine", (0, 0), (3, 0)),
        day("overlap", (0, 1), (3, 0), evening="08:30-10:00"),
        day("backwards", (0, 1), (3, 0), morning="09:00-08:00"),
        day("hurried", (0, 1), (9, 0), morning="08:00-08:05"),
        day("impatient", (0, 1), (9, 0), minutes=5),
        day("passenger", (0, 9), (3, 9), minutes=14, drives="no"),
        trip("one way", (0, 1), (3, 0), "07:30-08:45"),
        day("unreadable", (0, 1), (3, 0), evening="soon-later"),
    )
    assert any("row 4, 5" in warning and "overlap" in warning for warning in report.warnings)
    run, tables = plan(project, cars=5)
    assert set(tables["legs"]["commuter_id"]) == {"fine"} and run.summary["commuters"] == 7
    reasons = tables["unmatched"].set_index("commuter_id")["reason"]
    words = {
        "overlap": "overlap",
        "backwards": "ends before it starts",
        "hurried": "window allows 5",
        "impatient": "budget allows 5",
    }
    for name, word in (words | {"passenger": "Cannot drive", "one way": "no ride home"}).items():
        assert word in reasons[name]


def test_a_date_without_service_and_an_unknown_station_are_named(project):
    figure_21(project)
    with pytest.raises(InputError, match=f"No transit runs on 2027-03-01.*nearest is {DATE}"):
        plan(project, date="2027-03-01")
    with pytest.raises(InputError, match="Did you mean 'East'"):
        plan(project, stations="Eastt=3")
    assert plan(project, date="")[0].resolved["date"] == DATE


def test_windows_follow_the_clock_when_it_changes(project):
    load_commuters(project, day("a", (0, 0), (3, 0), evening="23:50-00:30"))
    legs = plan(project, date="2027-03-28")[1]["legs"]
    assert [time.isoformat() for time in legs["depart"]] == [
        "2027-03-28T07:30:00+02:00",
        "2027-03-28T23:50:00+02:00",
    ]


def test_a_window_that_ends_in_the_skipped_hour_ends_as_the_clocks_change(project):
    load_commuters(project, day("a", (0, 0), (3, 0), morning="01:55-02:45", evening="03:00-04:00"))
    run, tables = plan(project, date="2027-03-28")
    assert run.summary["matched"] == 0 and "window allows 5" in tables["unmatched"]["reason"][0]


def test_an_itinerary_names_no_direction_that_the_feed_lacks(project):
    load_railway(project)
    load_commuters(project, day("a", WEST, EAST), day("needs a car", (-3, 0), EAST))
    run, _ = stored_plan(project, cars=0)
    assert any("impossible without a car" in warning for warning in run.warnings)
    assert (run.summary["matched"], run.summary["by_transit_alone"]) == (1, 1)
    assert run.summary["added_to_transit"] == run.summary["saved_km"] == run.summary["km_saved_pct"] == 0
    assert api.result(project, run.id).sheets[0].steps[0].detail == "1 stop · arrive 08:15"
    assert not any("no position" in text for text in api.export(project, run.id, project / "day.gpx"))
    assert (project / "day.gpx").read_text("utf-8").count("<rtept") >= 4


def test_the_demo_on_its_roads_with_a_home_far_from_them(demo_copy):
    trips = pd.read_csv(demo_copy / "source-files" / "commuters.csv").head(24)
    trips.loc[0, "origin_lat"] = trips.loc[1, "destination_lat"] = 44.2
    load(demo_copy, "commuters", trips.to_csv(index=False), replace=True)
    run, tables = stored_plan(demo_copy, date="", cars=8)
    assert run.summary["matched"] == 11 and "follow the roads" in run.summary["basis"]
    assert any(
        "Home of c1 is 19" in warning and "km from the nearest road" in warning for warning in run.warnings
    )

    def printed(**settings):
        api.export(demo_copy, run.id, demo_copy / "out.pdf", settings)
        return [page.extract_text() for page in PdfReader(demo_copy / "out.pdf").pages]

    (itinerary,) = printed(only="c2")
    first = tables["legs"].query("commuter_id == 'c2'").iloc[0]
    assert (
        f"{first['depart']:%H:%M}" in itinerary and "made up" in itinerary and "nearest road" not in itinerary
    )
    assert "Day sheet" in printed(only="car 1")[0]
    assert "run early" in itinerary
    opening, *rest = printed(part="report")
    questions = ("made up", "How many are served", "How reliably", "At what cost", "Compared with what")
    assert all(words in opening for words in (*questions, "Driving alone", "Before you act on it"))
    assert "Who is matched\n" in rest[0] and "log-normal" in rest[-1]
    charted = [section for section in api.result(demo_copy, run.id).report if section.chart]
    assert " ".join(rest).count("The data is made up.") == len(charted) >= 3
    assert len(printed(part="summary")) == 1
    with pytest.raises(InputError, match="itineraries"):
        printed(part="itinerarys")


def test_made_up_commuters_follow_population_and_jobs(project, tmp_path):
    cells = "lat,lon,population,jobs\n48.0,2.0,900,0\n48.0,2.01,100,0\n48.05,2.0,0,50\n48.05,2.01,0,\n"
    load(project, "population", cells)
    run, tables = stored_plan(project, commuters=80, iterations=1)
    mornings = tables["trips"].query("trip == 1")
    assert set(mornings["destination_lon"]) == {2.0} and 0.8 < (mornings["origin_lon"] < 2.005).mean() < 0.98
    assert any("made up" in warning for warning in run.warnings)
    half = plan(project, commuters=80, participation=50, iterations=1)[1]["trips"]
    assert len(half) == 80 and len(half.merge(tables["trips"], on=["commuter_id", "origin_lat"])) == 80

    load(project, "workplaces", "name,lat,lon,employees\nThe Mill,48.06,2.0,10\n")
    assert "The Mill" in set(plan(project, commuters=5, iterations=1)[1]["legs"]["to_name"])
    api.export(project, run.id, tmp_path / "drawn.csv", table="trips")
    assert api.import_files(project, "commuters", tmp_path / "drawn.csv").rows_added == 160


def test_a_scenario_of_the_paper_needs_no_data_and_repeats(project):
    runs = [plan(project, scenario="SC1-1", iterations=100) for _ in range(2)]
    assert (runs[0][0].summary["commuters"], runs[0][0].resolved["cars"]) == (10, 4)
    pd.testing.assert_frame_equal(runs[0][1]["legs"], runs[1][1]["legs"])
    made_up = run_case(project, "car2work", {"scenario": "SC1-1", "iterations": 1, "transit": False})
    swept = present_sweep(plugin, [{"cars": 4}], [made_up], Feedback())
    assert {chart.note for chart in swept.charts} == {*swept.alerts} == {"The commuters are made up."}
    with pytest.raises(InputError, match="needs commuters"):
        plan(project)


@pytest.mark.parametrize("seed", range(4))
def test_any_rules_give_a_plan_that_passes_the_check(project, seed):
    """A run fails if its plan does not pass."""
    rng = np.random.default_rng(seed)
    load_railway(project)
    rows = []
    for name in range(12):
        home, work = (
            np.array(side) + rng.uniform(-2, 2, 2).round() for side in rng.permutation([WEST, EAST])
        )
        more = {"minutes": rng.integers(40, 90), "drives": rng.choice(["yes", "yes", "no"])}
        rows.append(day(f"c{name}", home, work, "07:15-09:00", "16:20-18:30", **more))
        rows += [day(f"c{name}", work, work + 1.0, "12:00-12:30", "12:30-13:00")] * (name % 4 == 0)
    load_commuters(project, *rows)
    settings = {
        "cars": rng.integers(2, 7),
        "seats": rng.integers(1, 5),
        "parking": rng.integers(3),
        "halt_seconds": 30 * (seed % 2),
    }
    run, _ = plan(
        project,
        **{key: int(value) for key, value in settings.items()},
        repeats=seed % 3 > 0,
        max_changes=1 + seed % 3,
    )
    assert 0 < run.summary["matched"] <= run.summary["matched_bound"]


def test_a_sweep_draws_the_curves(project):
    figure_21(project)
    values = [{"cars": cars, "transit": transit} for cars in (1, 3) for transit in (True, False)]
    outcomes = [run_case(project, "car2work", {"date": DATE, "iterations": 400} | case) for case in values]
    chart, *others = present_sweep(plugin, values, outcomes, Feedback()).charts
    assert "on_time_pct" in [other.name for other in others] and not chart.note
    assert (chart.x, chart.y) == ("cars", ("matched_pct",))
    assert chart.frame.groupby("case")["matched_pct"].max().to_dict() == {
        "transit no": 28.6,
        "transit yes": 100,
    }


def test_orange_county_reaches_its_bound_and_its_margins_save_a_slow_day(tmp_path):
    api.new(tmp_path / "oc", "America/Los_Angeles")
    api.import_files(tmp_path / "oc", "gtfs", shared("data", "orange_county", "metrolink_gtfs.zip"))
    api.import_files(tmp_path / "oc", "commuters", shared("data", "orange_county", "commuters_30.csv"))
    summary = plan(tmp_path / "oc", cars=10, iterations=1500)[0].summary
    assert summary["matched"] == summary["matched_bound"] == 30
    on_paper = plan(tmp_path / "oc", cars=10, road_delay=0, halt_seconds=0)[0].summary
    assert summary["slow_day_miss_pct"] <= 2 and on_paper["slow_day_miss_pct"] > 50
    assert min(summary["boardings"], on_paper["boardings"]) >= 20
