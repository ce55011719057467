"""A backtest and a forecast as errors, charts and a map."""

from typing import Any

import numpy as np
import pandas as pd

from evenride.core.base import palette
from evenride.core.base.wording import about, counted
from evenride.core.plugin import Category, Chart, Layer, Result, Table
from evenride.core.views.station_view import points
from evenride.plugins.forecast.design import BASELINES, Design
from evenride.plugins.forecast.training import Trained

_BASELINE_WORDS = {"no_change": "no change", "week_before": "a week before", "mean": "the mean"}
_LABELS = {
    "station_id": "Station id",
    "rmse": "Error (RMSE)",
    "coverage": "Share within the range",
    "width": "Mean width of the range",
    "gain_pct": "Better than the baseline, %",
    "validation_rmse": "Error on held-out days",
    "error_increase_pct": "Error grows if shuffled, %",
    **{f"rmse_{name}": f"Error of {words}" for name, words in _BASELINE_WORDS.items()},
}
_VERDICTS = [
    Category(value="Over 5% better than the baseline", color=palette.BLUE, marker="triangle-up"),
    Category(value="Up to 5% better", color=palette.GREY),
    Category(value="Worse than the baseline", color=palette.VERMILION, marker="triangle-down"),
]
_CHART_DAYS = 7


def present(
    design: Design, trained: Trained, backtest: pd.DataFrame, ahead: pd.DataFrame, *, ahead_first: bool
) -> Result:
    unit = "trips in an interval" if design.is_count else "shares of the docks, averaged over stations"
    result = Result(
        title="Forecast of " + ("pick-ups and returns" if design.is_count else "bikes at the stations"),
        summary={"model": trained.learner.name},
        tables=[Table(name="ahead", title="After the data ends", frame=ahead, link=("station_id",))],
        labels=dict(_LABELS),
    )
    basis = f"Learnt from {counted(trained.days, 'day')}."
    if len(backtest):
        _add_backtest(result, design, backtest, ahead_first)
        tested = f"{backtest['time'].min():%Y-%m-%d} to {backtest['time'].max():%Y-%m-%d}"
        basis += f" Tested on {tested}; errors are in {unit}."
    else:
        totals = (
            ahead.groupby("station_id", observed=False)["predicted"]
            .agg("sum" if design.is_count else "mean")
            .round(1)
        )
        frame = points(
            design.stations[["station_id", "name", "lat", "lon"]].assign(predicted=totals.to_numpy())
        )
        result.layers.append(
            Layer(name="stations", title="Stations", frame=frame, label="name", tooltip=("name", "predicted"))
        )
    if design.is_count and len(ahead):
        system = ahead.groupby(["quantity", "time"], observed=True, as_index=False)["predicted"].sum()
        result.summary["pickups_ahead"] = round(
            float(system.loc[system["quantity"] == "pickups", "predicted"].sum())
        )
        result.labels["pickups_ahead"] = f"Pick-ups expected to the end of {ahead['time'].max():%d %b}"
        result.charts.append(
            Chart(
                name="ahead",
                title="The day ahead",
                frame=system,
                kind="line",
                x="time",
                y=("predicted",),
                series="quantity",
                y_title="Trips",
            )
        )
    result.tables.append(Table(name="models", title="Models tried", frame=trained.validation))
    if len(trained.importance):
        result.tables.append(Table(name="importance", title="What matters", frame=trained.importance))
    result.summary |= {f"tuned_{key}": round(value, 4) for key, value in trained.learner.tuned.items()} | {
        "basis": basis
    }
    result.summary = {"answer": _answer(result, design, ahead)} | result.summary
    return result


def _answer(result: Result, design: Design, ahead: pd.DataFrame) -> str:
    parts, rival = [], _BASELINE_WORDS["mean" if design.is_count else "no_change"]
    if (pickups := result.summary.get("pickups_ahead")) is not None:
        parts.append(
            f"about {about(pickups):,} pick-ups are expected until {ahead['time'].max():%d %b %H:%M}"
        )
    for table in result.tables:
        if table.name == "horizons":
            minutes, gain = table.frame.iloc[0][["minutes_ahead", "gain_pct"]]
            parts.append(
                f"on past days, the forecast {minutes:.0f} minutes ahead was {abs(gain):.0f}% "
                f"{'worse' if gain < 0 else 'better'} than {rival}"
            )
    text = "; ".join(parts) or "the stocks are forecast, but no past day was left to test that on"
    return f"{text[0].upper()}{text[1:]}."


def _errors(design: Design, backtest: pd.DataFrame) -> pd.DataFrame:
    """Mean squared errors, coverage and width for each horizon and station."""
    actual = backtest["actual"].to_numpy(float)
    unit = (
        1.0
        if design.is_count
        else np.maximum(design.stations["capacity"].to_numpy(float), 1)[backtest["station_id"].cat.codes]
    )
    columns = {"rmse": "predicted"} | {f"rmse_{name}": name for name in BASELINES}
    scores = pd.DataFrame({key: ((backtest[column] - actual) / unit) ** 2 for key, column in columns.items()})
    scores["coverage"] = (backtest["low"] <= actual) & (actual <= backtest["high"])
    scores["width"] = backtest["high"] - backtest["low"]
    groups = scores.groupby([backtest["minutes_ahead"], backtest["station_id"]], observed=True)
    return groups.mean().assign(cases=groups.size())


def _add_backtest(result: Result, design: Design, backtest: pd.DataFrame, ahead_first: bool) -> None:
    squared = _errors(design, backtest)
    rmse = [column for column in squared if column.startswith("rmse")]
    by_station = squared.assign(**{column: np.sqrt(squared[column]) for column in rmse})
    cases = squared["cases"].groupby("minutes_ahead").sum()
    by_horizon = (
        squared.mul(squared["cases"], axis=0)
        .groupby("minutes_ahead")
        .sum()
        .div(cases, axis=0)
        .assign(cases=cases)
    )
    by_horizon[rmse] = (
        np.sqrt(by_horizon[rmse]) if design.is_count else by_station[rmse].groupby("minutes_ahead").mean()
    )
    rival = "mean" if design.is_count else "no_change"
    for frame in (by_station, by_horizon):
        frame["gain_pct"] = (100 * (1 - frame["rmse"] / frame[f"rmse_{rival}"].clip(lower=1e-9))).round(1)
    result.labels["gain_pct"] = f"Better than {_BASELINE_WORDS[rival]}, %"
    for minutes, row in by_horizon.iterrows():
        for column in (*rmse, "coverage"):
            result.summary[f"{column}_{minutes}"] = round(float(row[column]), 4)
            result.labels[f"{column}_{minutes}"] = (
                f"{minutes} min: {_LABELS[column][0].lower()}{_LABELS[column][1:]}"
            )
    by_station = by_station.round(4).reset_index().astype({"station_id": "str"})
    result.tables.insert(
        int(ahead_first), Table(name="backtest", title="Test", frame=backtest, link=("station_id",))
    )
    result.tables += [
        Table(name="horizons", title="Error by horizon", frame=by_horizon.round(4).reset_index()),
        Table(name="stations", title="Error by station", frame=by_station, link=("station_id",)),
    ]
    shortest = by_horizon.index[0]
    result.layers.append(_error_layer(design, by_station[by_station["minutes_ahead"] == shortest], rival))
    result.charts += _charts(design, backtest[backtest["minutes_ahead"] == shortest])


def _error_layer(design: Design, errors: pd.DataFrame, rival: str) -> Layer:
    frame = design.stations[["station_id", "name", "lat", "lon"]].merge(errors, on="station_id")
    frame["verdict"] = np.select(
        [frame["gain_pct"] > 5, frame["gain_pct"] >= 0], [v.value for v in _VERDICTS[:2]], _VERDICTS[2].value
    )
    tooltip = ("name", "minutes_ahead", "rmse", f"rmse_{rival}", "gain_pct", "coverage")
    return Layer(
        name="errors",
        title="Error",
        frame=points(frame),
        color_by="verdict",
        categories=_VERDICTS,
        size=12,
        label="name",
        tooltip=tooltip,
    )


def _charts(design: Design, rows: pd.DataFrame) -> list[Chart]:
    rows = rows[
        (rows["time"] < rows["time"].min() + pd.Timedelta(days=_CHART_DAYS))
        & (rows["quantity"] == design.quantities[0])
    ]
    rows = rows.astype({"actual": float})
    liveliest = rows.groupby("station_id", observed=True)["actual"].std().fillna(0).idxmax()
    name = design.stations.set_index("station_id").loc[liveliest, "name"]
    common: dict[str, Any] = {
        "kind": "line",
        "x": "time",
        "y_title": "Pick-ups" if design.is_count else "Bikes",
    }
    one = rows.loc[
        rows["station_id"] == liveliest, ["time", "actual", "predicted", "low", "high"]
    ].reset_index(drop=True)
    charts = [
        Chart(
            name="station",
            title=f"Forecast and actual: {name}",
            frame=one,
            y=("actual", "predicted"),
            **common,
        )
    ]
    if design.is_count:
        system = rows.groupby("time", as_index=False)[["actual", "predicted"]].sum()
        charts.insert(
            0,
            Chart(
                name="system",
                title="Forecast and actual: all stations",
                frame=system,
                y=("actual", "predicted"),
                **common,
            ),
        )
    return charts
