import numpy as np
import pandas as pd
import pytest
from made_up_demand import FIRST_DAY, make_up, project_of, tables_of, whole_project
from scipy.signal import lfilter
from support import data_of, load, snapshot

from evenride.core import api
from evenride.core.contract.feedback import Feedback
from evenride.plugins.forecast.dynamic import carried_error, fit_arma
from evenride.plugins.forecast.learners import SPACES, Learner
from evenride.plugins.forecast.preparing import make_design, make_grid
from evenride.plugins.forecast.service import ForecastRates, rates_and_stocks
from evenride.plugins.forecast.settings import ForecastSettings
from evenride.plugins.forecast.training import lessons_before
from evenride.plugins.forecast.trips import OUTAGE

TEST_FROM = "2024-04-22T00:00"
KEYS = ["station_id", "time", "minutes_ahead", "quantity"]


@pytest.fixture(scope="module")
def truth():
    return make_up(pairs=3)


@pytest.fixture(scope="module")
def city(tmp_path_factory, truth):
    return whole_project(tmp_path_factory.mktemp("forecast"), truth)


def forecast(project, **settings):
    run = api.run(project, "forecast", {"test_from": TEST_FROM} | settings)
    return run, api.result(project).tables[0].frame


def test_actuals_and_simple_models_are_what_the_trips_say(city, truth):
    _, table = forecast(city, model="week_before", horizons="60")
    assert list(table.columns[:6]) == [*KEYS, "predicted", "actual"]
    for quantity, end in (("pickups", "start"), ("returns", "end")):
        counts = truth.trips.groupby(
            [truth.trips[f"{end}_station"].astype(str), truth.trips[f"{end}_time"].dt.floor("30min")]
        ).size()
        rows = table[table["quantity"] == quantity]
        for column, days in (("actual", 0), ("predicted", 7), ("no_change", 1 / 24)):
            times = rows["time"].dt.tz_localize(None) - pd.Timedelta(days=days).round("min")
            assert (
                rows[column].tolist()
                == counts.reindex(list(zip(rows["station_id"], times, strict=True)), fill_value=0).tolist()
            )


def test_stocks_are_the_last_reading_at_or_before_the_instant(city, truth):
    _, table = forecast(city, target="inventory", model="no_change")
    rows = table[(table["station_id"] == "2") & (table["minutes_ahead"] == 40)]
    stock = (
        truth.status[truth.status["station_id"] == 2]
        .drop_duplicates("time", keep="last")
        .set_index("time")["bikes"]
    )
    times = pd.DatetimeIndex(rows["time"]).tz_localize(None)
    assert rows["actual"].tolist() == stock.asof(times).tolist()
    assert rows["predicted"].tolist() == stock.asof(times - pd.Timedelta(minutes=40)).tolist()


@pytest.mark.parametrize("model", ["mean", "linear", "forest", "boosting", "network"])
@pytest.mark.parametrize(
    ("target", "minutes", "naive"), [("trips", 30, "week_before"), ("inventory", 60, "no_change")]
)
def test_every_model_beats_the_naive_one_with_honest_ranges(city, model, target, minutes, naive):
    run, table = forecast(city, model=model, target=target, horizons=str(minutes))
    assert run.summary[f"rmse_{minutes}"] < run.summary[f"rmse_{naive}_{minutes}"] * (
        1.02 if model == "mean" else 1
    )
    assert 0.86 < table["actual"].between(table["low"], table["high"]).mean() < 0.975
    if target == "trips":
        assert run.summary["rmse_30"] == pytest.approx(
            np.sqrt(((table["predicted"] - table["actual"]) ** 2).mean()), abs=1e-3
        )


def test_the_default_is_the_best_on_validation(city):
    run, _ = forecast(city)
    models = tables_of(city)["models"].set_index("model")["validation_rmse"]
    assert (len(models), run.summary["model"]) == (7, models.idxmin())


def weather(cold_from=None):
    times = pd.date_range(FIRST_DAY, periods=28 * 24, freq="h")
    frame = pd.DataFrame(
        {"time": times, "temperature (°C)": np.arange(len(times)) % 17, "precipitation (mm)": 0.0}
    )
    frame.loc[frame["time"] >= (cold_from or times[-1]), ["temperature (°C)", "precipitation (mm)"]] = (
        -9,
        30.0,
    )
    return frame


@pytest.fixture(scope="module")
def two_futures(tmp_path_factory, truth):
    cut = pd.Timestamp("2024-04-24 08:30")
    other = make_up(pairs=3, seed=9, riders=150)
    trips = pd.concat(
        [truth.trips[truth.trips["start_time"] < cut], other.trips[other.trips["start_time"] >= cut]]
    )
    under_way = (trips["start_time"] < cut) & (trips["end_time"] >= cut)
    trips.loc[under_way, "end_station"] = 0
    trips.loc[under_way, "end_time"] += pd.Timedelta(hours=1)
    status = pd.concat([truth.status[truth.status["time"] <= cut], other.status[other.status["time"] > cut]])
    assert under_way.any()
    return cut, [
        project_of(tmp_path_factory.mktemp("future"), stations=truth.stations, **tables)
        for tables in (
            {"trips": truth.trips, "status": truth.status, "weather": weather()},
            {"trips": trips, "status": status, "weather": weather(cut)},
        )
    ]


@pytest.mark.parametrize(
    "settings",
    [
        {"target": "trips", "model": "boosting", "refit_days": 2},
        {"target": "inventory", "model": "boosting", "refit_days": 2},
        {"model": "dynamic"},
        {"model": "network", "fine_tune": "reloading", "test_from": "2024-04-24", "test_until": "2024-04-25"},
        {"model": "network", "fine_tune": "resetting", "test_from": "2024-04-24", "test_until": "2024-04-25"},
    ],
    ids=str,
)
def test_changing_data_after_the_origin_leaves_a_forecast_unchanged(two_futures, settings):
    (cut, projects), target, found = two_futures, settings.get("target", "trips"), []
    for project in projects:
        table = forecast(project, **settings)[1]
        origin = table["time"].dt.tz_localize(None) - pd.to_timedelta(
            table["minutes_ahead"] - 30 * (target == "trips"), unit="min"
        )
        found.append(
            table.assign(before=origin <= cut).set_index(KEYS)[["predicted", "low", "high", "before"]]
        )
    same, changed = found[0].align(found[1], join="inner", axis=0)
    pd.testing.assert_frame_equal(same[same["before"]], changed[changed["before"]])
    assert not np.allclose(same["predicted"], changed["predicted"])


def test_a_day_after_the_data_ends_and_rates_for_the_bounds(city, truth):
    run = api.run(city, "forecast", {"day": "2024-05-14", "model": "boosting"})
    table = api.result(city).tables[0].frame
    assert (len(table), set(table["time"].dt.day), table["actual"].count()) == (6 * 2 * 48, {14}, 0)
    weekday = truth.trips[truth.trips["start_time"].dt.day_of_week < 5]
    assert 0.9 < run.summary["pickups_ahead"] / (len(weekday) / 20) < 1.6
    run = api.run(city, "bounds", {"at": "2024-04-30T00:00", "minutes": 1440, "rates": "forecast"})
    assert "forecast" in run.summary["basis"]
    assert 0.9 < tables_of(city)["bounds"]["pickups"].sum() / (len(weekday) / 20) < 1.6


def test_a_holiday_is_forecast_like_a_weekend(city):
    totals = [
        api.run(city, "forecast", {"day": "2024-05-01", "model": "mean", "country": code}).summary[
            "pickups_ahead"
        ]
        for code in ("FR", "none")
    ]
    assert totals[0] < 0.85 * totals[1]


def test_events_in_the_users_calendar_are_learnt(tmp_path):
    days = (8, 10, 15, 17, 22, 25)
    truth = make_up(pairs=3, riders=15, busier=dict.fromkeys(days, 4))
    project = project_of(tmp_path / "project", stations=truth.stations, trips=truth.trips)
    load(
        project,
        "events",
        "date,name\n" + "".join(f"{FIRST_DAY + pd.Timedelta(days=day):%F},Fair\n" for day in (*days, 31)),
    )
    ordinary, fair = (
        api.run(project, "forecast", {"day": day, "model": "boosting"}).summary["pickups_ahead"]
        for day in ("2024-04-30", "2024-05-02")
    )
    assert fair > 1.4 * ordinary


def test_a_new_station_borrows_from_its_neighbours(tmp_path, truth):
    stations = pd.concat(
        [truth.stations, truth.stations[:1].assign(station_id=99, name="New Quay", lon=2.301)]
    )
    api.run(
        project_of(tmp_path, stations=stations, trips=truth.trips),
        "forecast",
        {"day": "2024-04-30", "model": "mean"},
    )
    totals = tables_of(tmp_path)["ahead"].groupby("station_id")["predicted"].sum()
    assert totals.drop("99").min() < totals["99"] < totals.drop("99").max()


def test_tuning_does_better_on_validation_and_is_reported(city, monkeypatch):
    monkeypatch.setitem(SPACES, "linear", {"alpha": (1e7, 1, 1e7)})
    blunt, tuned = (forecast(city, model="linear", tune_generations=count)[0].summary for count in (0, 2))
    assert tuned["tuned_alpha"] < 1e6 and tuned["rmse_30"] < blunt["rmse_30"]


@pytest.fixture(scope="module")
def surge(tmp_path_factory):
    """Days differ widely, and those of the test are busier than any before."""
    factors = dict(enumerate([*np.random.default_rng(0).uniform(0.4, 1.6, 21), 2.5, 2.5]))
    made = make_up(days=23, pairs=3, riders=40, busier=factors)
    return project_of(tmp_path_factory.mktemp("surge"), stations=made.stations, trips=made.trips)


@pytest.mark.parametrize("model", ["linear", "forest", "boosting", "network", "dynamic"])
def test_every_model_follows_a_busy_day_as_the_mean_cannot(surge, model):
    table = forecast(surge, model=model, horizons="30")[1]
    assert table["predicted"].sum() > 1.12 * table["mean"].sum()
    assert ((table["predicted"] - table["actual"]) ** 2).sum() < (
        (table["mean"] - table["actual"]) ** 2
    ).sum()


@pytest.mark.parametrize(
    "later", [{"fine_tune": "reloading"}, {"fine_tune": "resetting"}, {"refit_days": 1}], ids=str
)
def test_learning_on_changes_later_forecasts_only(surge, later):
    plain, again = (forecast(surge, model="network", horizons="30", **more)[1] for more in ({}, later))
    is_first = plain["time"] == plain["time"].min()
    assert again["predicted"][is_first].tolist() == pytest.approx(
        plain["predicted"][is_first].tolist(), abs=1e-3
    )
    assert (again["predicted"] - plain["predicted"]).abs().mean() > 0.005


def test_the_terms_of_made_up_arma_errors_are_recovered():
    errors = lfilter([1, -0.5], [1, -0.85], np.random.default_rng(0).normal(size=20_000))
    windows = np.lib.stride_tricks.sliding_window_view(errors, 13)
    assert fit_arma(windows[:, -2::-1], windows[:, -1]) == pytest.approx((0.85, -0.5), abs=0.03)
    assert carried_error(np.array([[2.0, 1.0]]), np.array([3]), 0.5, 0) == pytest.approx(2 * 0.5**3)


def test_each_station_gets_the_model_that_suits_it(tmp_path, truth):
    # One station's trips repeat exactly, week after week.
    week = truth.trips[truth.trips["start_time"] < FIRST_DAY + pd.Timedelta(days=7)].assign(
        start_station=9, end_station=9
    )
    weeks = [
        week.assign(**{key: week[key] + pd.Timedelta(weeks=n) for key in ("start_time", "end_time")})
        for n in range(4)
    ]
    stations = pd.concat([truth.stations, truth.stations[:1].assign(station_id=9, name="Clock", lon=2.4)])
    project = project_of(tmp_path, stations=stations, trips=pd.concat([truth.trips, *weeks]))
    table = forecast(project, model="by_station", horizons="30")[1]
    repeats = (table["predicted"] == table["week_before"]).groupby(table["station_id"].astype(str)).all()
    assert repeats[repeats].index.tolist() == ["9"]


def test_the_stock_forecast_follows_the_stocks_given_and_the_rush(city):
    data, at = data_of(city), pd.Timestamp("2024-04-23 07:50", tz="Europe/Paris")
    rates = rates_and_stocks(data, data.stations(), at, 56, Feedback())
    (low, _), (half, deviation), (again, _) = (
        rates.stocks_ahead(at, np.full(6, bikes)) for bikes in (2, 8, 2)
    )
    pickups, returns = (side.sum(axis=1) for side in rates.expected(at, 60))
    assert (half - low > 2).all() and (again == low).all()
    assert np.corrcoef(half[:, 2], returns - pickups)[0, 1] > 0.7
    assert (np.diff(deviation.mean(axis=0)) > 0).all() and 1.5 < deviation[:, 2].mean() < 5
    api.run(city, "needs", {"at": "2024-04-23T07:50", "rates": "stocks"})
    needs = tables_of(city)["needs"]
    assert needs["stock_60"].to_numpy() == pytest.approx(
        rates.stocks_ahead(at, needs["bikes"].to_numpy())[0][:, 2], abs=0.06
    )


@pytest.mark.parametrize("days", [1, 2, 6])
@pytest.mark.parametrize("target", ["trips", "inventory"])
def test_too_little_history_gives_a_simpler_model_and_a_warning(tmp_path, days, target):
    run = api.run(
        whole_project(tmp_path, make_up(days=days, pairs=1)),
        "forecast",
        {"target": target, "model": "boosting"},
    )
    assert run.summary["model"] in ("mean", "no_change")
    assert any("too little" in warning for warning in run.warnings)
    assert tables_of(tmp_path)["ahead"]["predicted"].ge(0).all()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"test_from": "2020-01-01"}, "no history"),
        ({"horizons": "45"}, "multiple of 30"),
        ({"target": "inventory", "model": "dynamic"}, "trips only"),
        ({"fine_tune": "reloading"}, "model=network"),
        ({"skip": "77"}, "no station 77"),
        ({"country": "XX"}, "no known holidays"),
        ({"day": "2024-04-02", "model": "mean"}, "test_from"),
    ],
)
def test_impossible_settings_change_nothing(city, settings, words):
    before = snapshot(city)
    with pytest.raises(api.InputError, match=words):
        api.run(city, "forecast", settings)
    assert snapshot(city) == before


def test_ranges_hold_when_only_a_few_steps_of_each_station_can_be_held_out(city, monkeypatch):
    # As in a large city: about one step a day, which for all stations alike would be at night.
    monkeypatch.setattr("evenride.plugins.forecast.training.HELD_OUT_CASES", 200)
    _, table = forecast(city, model="mean", horizons="30,60,90,120")
    assert table["actual"].between(table["low"], table["high"]).mean() > 0.8


@pytest.fixture(scope="module")
def six_weeks(tmp_path_factory):
    made = make_up(days=44, pairs=2, riders=20)
    return project_of(
        tmp_path_factory.mktemp("weeks"), stations=made.stations, trips=made.trips, status=made.status
    )


@pytest.mark.parametrize(
    ("day", "policy", "learns"), [(43, "lookahead", True), (30, "lookahead", False), (43, "proactive", False)]
)
def test_decisions_use_the_learnt_forecast_where_it_helps(six_weeks, day, policy, learns):
    at = FIRST_DAY + pd.Timedelta(days=day, hours=8)
    replay = api.run(
        six_weeks, "simulate", {"policy": policy, "first_day": at.date().isoformat(), "day_end": "08:00"}
    )
    advice = api.run(six_weeks, "dispatch", {"policy": policy, "at": at.isoformat()})
    assert (replay.parameters["forecast"], advice.parameters["rates"]) == (
        ("real", "forecast") if learns else ("naive", "usual")
    )
    assert ("learnt from" in advice.summary["basis"]) == learns


def design_of(project, days):
    data, settings = data_of(project), ForecastSettings()
    grid = make_grid(
        data, data.stations(), "trips", settings, data.localize(FIRST_DAY + pd.Timedelta(days=days))
    )
    return make_design(data, data.stations(), "trips", grid, grid.known, settings, Feedback())


def test_a_short_history_teaches_nothing_about_the_days_of_the_week(six_weeks):
    told = [set(lessons_before(design_of(six_weeks, days), 48 * days, 2000, 1).names) for days in (16, 43)]
    assert told[0] < told[1] and "calendar: weekday" in told[1] - told[0]


@pytest.mark.parametrize("model", ["linear", "boosting"])
def test_a_lesson_counts_for_as_many_as_it_stands_for(six_weeks, model):
    design = design_of(six_weeks, 43)
    lessons = lessons_before(design, design.grid.known, 2000, 1)
    lessons.response = np.random.default_rng(0).choice(np.float32([1, 3]), len(lessons.response))
    lessons.weight = np.where(lessons.response == 3, np.float32(9), np.float32(1))
    factors = Learner(model, design, 1).fit(lessons).predict(lessons.cases) / design.terms(lessons.cases)[1]
    assert factors.mean() == pytest.approx(2.8, abs=0.1)


def test_the_forecast_is_of_riders_and_not_of_what_an_empty_station_sold(city):
    design = design_of(city, 27)
    lessons = lessons_before(design, design.grid.known, 20_000, 1)
    was_out = lessons.matrix[:, lessons.names.index(OUTAGE)] > 0.9
    learner, cases = Learner("boosting", design, 1).fit(lessons), lessons.cases[was_out]
    assert learner.predict(cases).sum() > 2 * learner.predict_from(cases, lessons.matrix[was_out]).sum()
    rates = ForecastRates(design, learner, "")
    at = pd.Timestamp("2024-04-28 08:00", tz="Europe/Paris")
    assert rates.expected(at, 10)[0] == pytest.approx(rates.expected(at, 30)[0] / 3)
