"""Reviews of made-up crews whose handling times are known."""

import numpy as np
import pandas as pd
import pytest
import small_town
from made_up_visits import build_town, drive, report, stops_of, written_plan
from pypdf import PdfReader
from support import data_of, load

from evenride.core import api
from evenride.core.api import InputError
from evenride.core.trucks.driven import beside_visits, load_plan
from evenride.plugins.review.handling import fit_handling

ROUTES = [[f"s{n}" for n in range(first, first + 20)] for first in (0, 20)]


@pytest.fixture(scope="module")
def long_plan(tmp_path_factory):
    """Three trucks, with 30 stops each that lie near and far."""
    api.new(project := tmp_path_factory.mktemp("review") / "town", "Europe/Paris")
    pairs = np.random.default_rng(0).permutation(45).reshape(3, 15)
    run = written_plan(
        build_town(project, 90),
        [[f"s{2 * n + k}" for n in own for k in (0, 1)] for own in pairs],
        shift_minutes=720,
    )
    return load_plan(data_of(project), run), stops_of(project, run), data_of(project).visits()


def fitted(long_plan, with_departures=False, change=lambda visits: visits, **crew):
    plan, stops, no_visits = long_plan
    visits = change(drive(stops, **crew)).astype({"truck": "str"}).iloc[:, : 5 + with_departures]
    visits = pd.concat([no_visits, visits]).astype(no_visits.dtypes.to_dict())
    return fit_handling(beside_visits([plan], visits).assign(state="Done"), 45)


@pytest.mark.parametrize(("stop_s", "bike_s"), [(100, 25), (180, 45), (300, 70)])
def test_known_times_come_back_within_15_percent(long_plan, stop_s, bike_s):
    for seed in range(8):
        fit = fitted(long_plan, stop_s=stop_s, bike_s=bike_s, noise=0.1, seed=seed)
        assert (fit.stop_s, fit.bike_s) == pytest.approx((stop_s, bike_s), rel=0.15), seed


def test_slow_drives_are_no_handling_time(long_plan):
    fit = fitted(long_plan, stop_s=200, bike_s=40, slowness=1.4, noise=0.08)
    assert (fit.stop_s, fit.bike_s, fit.drive_factor) == pytest.approx((200, 40, 1.4), rel=0.15)


def test_coffee_breaks_are_left_out(long_plan):
    def with_breaks(visits):
        return visits.assign(time=visits["time"] + pd.to_timedelta(visits.index % 30 // 10 * 25, unit="min"))

    fit = fitted(long_plan, change=with_breaks, stop_s=240, bike_s=50, noise=0.1)
    assert (fit.stop_s, fit.bike_s) == pytest.approx((240, 50), rel=0.15) and fit.outliers == 6


def test_a_quick_crew_that_waits_for_the_sheets_times_is_seen_through_or_doubted(long_plan):
    crew = {"stop_s": 110, "bike_s": 25, "noise": 0.08, "waits": True}
    fit = fitted(long_plan, with_departures=True, **crew)
    assert (fit.stop_s, fit.bike_s) == pytest.approx((110, 25), rel=0.15)
    assert fitted(long_plan, **crew).held_share > 0.9


def test_each_stop_stands_beside_its_visit(town):
    run = written_plan(town, ROUTES[:1])
    visits = drive(stops_of(town, run)).assign(skipped=None)
    visits["time"] += pd.Timedelta(minutes=20)
    visits.loc[0, "found"] += 3
    visits.loc[1, ["found", "left", "skipped"]] = None, None, "Road closed"
    visits.loc[2, "station_id"] = "s30"
    report(town, visits.drop(columns="departed"), 6)
    review = api.run(town, "review")
    counts = [
        review.summary[f"stops_{key}"] for key in ("planned", "done", "skipped", "unreported", "unplanned")
    ]
    assert (
        counts == [20, 18, 1, 1, 1]
        and review.summary["late_minutes"] == 20
        and review.parameters["run"] == run.id
    )
    assert review.summary["stock_error"] == round(3 / 18, 1) and review.summary["empty_hours"] is None
    stops = stops_of(town, review)
    assert list(stops)[:8] == ["truck", "stop", "station_id", "planned", "arrived", "leave", "found", "left"]
    assert stops["state"].iloc[[0, 1, 2, -1]].tolist() == ["Done", "Skipped", "Not reported", "Not planned"]


def test_a_week_counts_only_the_plans_that_were_driven_and_fits_one_page(town, tmp_path):
    for day in (18, 19, 20):
        at = {"at": f"2024-03-{day}T22:00"}
        driven = written_plan(town, ROUTES, **at)
        written_plan(town, [ROUTES[0][:12]], **at)
        report(town, drive(stops_of(town, driven), 240, 30, noise=0.1, seed=day))
    review = api.run(town, "review", {"nights": 7})
    assert (review.summary["stops_planned"], review.summary["stops_done"]) == (120, 120)
    assert api.run(town, "review", {"nights": 2, "last_night": "2024-03-18"}).summary["stops_done"] == 40
    api.export(town, review.id, tmp_path / "week.pdf")
    (page,) = PdfReader(tmp_path / "week.pdf").pages
    assert "Tue 19 Mar" in page.extract_text()
    api.save_routine(town, "Night", learn=review.id)
    learnt = api.routines(town)["Night"]
    assert (learnt["stop_seconds"], learnt["bike_seconds"]) == pytest.approx((240, 30), rel=0.15)
    with pytest.raises(InputError, match="No plan starts from"):
        api.run(town, "review", {"last_night": "2024-01-01"})


def test_with_what_was_learnt_the_same_routes_take_what_they_took(town):
    routes = [[f"s{2 * n + k}" for n in np.random.default_rng(0).permutation(20) for k in (0, 1)]]
    visits = drive(stops_of(town, written_plan(town, routes, shift_minutes=720)), 150, 30, slowness=1.5)
    report(town, visits)
    api.save_routine(town, "Night", learn=api.run(town, "review").id)
    learnt = api.routines(town)["Night"]
    assert learnt.pop("starts") and learnt["speed_kmh"] == pytest.approx(24 / 1.5, abs=0.2)
    again = stops_of(town, written_plan(town, routes, shift_minutes=720, **learnt))
    assert abs(again["arrive"].iloc[-2] - visits["time"].iloc[-1]) < pd.Timedelta(minutes=2)


def test_too_few_visits_teach_nothing(town):
    with pytest.raises(InputError, match="no plan of truck routes"):
        api.run(town, "review")
    run = written_plan(town, [["s2", "s1"]])
    assert "No visits" in api.run(town, "review").warnings[0]
    report(town, drive(stops_of(town, run)))
    review = api.run(town, "review", {"run": "1"})
    assert review.summary["stops_done"] == 2 and review.summary["stop_seconds"] is None
    for which, message in ((review.id, "too few timed visits"), (run.id, "is no review")):
        with pytest.raises(InputError, match=message):
            api.save_routine(town, "Night", learn=which)


def test_hours_empty_and_full_are_counted_where_polls_cover_them(project):
    """Left with 10 bikes, Home Square loses them all to the rush, as the plan expects."""
    small_town.build(project)
    run = api.run(
        project,
        "shift",
        {"at": small_town.MONDAY, "depot": "park", "routes": "1=office leave 10, home leave 10"},
    )
    report(project, drive(stops_of(project, run)))
    times = pd.date_range("2024-03-18 05:00", "2024-03-18 14:00", freq="10min").append(
        pd.DatetimeIndex(["2024-03-18 23:00"])
    )
    rows = "".join(f"{time},home,{10 * (time.hour < 10)},10\n{time},office,10,10\n" for time in times)
    load(project, "status", "time,station_id,bikes,docks\n" + rows)
    summary = api.run(project, "review").summary
    assert summary["empty_hours"] == pytest.approx(4 + 5 / 60, abs=0.06) and summary["full_hours"] == 0
    assert summary["watched_hours"] == 2 * 9
    assert 4 < summary["empty_hours_expected"] < 6 and 4 < summary["full_hours_expected"] < 6
