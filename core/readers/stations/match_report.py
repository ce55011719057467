"""Telling the user how well trips and status match the stations."""

import pandas as pd

from evenride.core.base.wording import counted, some_of
from evenride.core.city import linking
from evenride.core.readers.report import ImportReport


def report_trip_matches(report: ImportReport, places: pd.DataFrame, stations: pd.DataFrame) -> None:
    if len(stations):
        _report_matches(report, places, stations, "trip ends")
    elif len(made := linking.stations_from_places(places, stations)):
        report.note(
            f"Until stations are imported, the project uses {counted(len(made), 'station')} placed from the "
            "trips' positions. Their numbers of docks are not known."
        )
    else:
        report.note("Import the stations to place these trips.")


def report_status_matches(report: ImportReport, ids: pd.Series, stations: pd.DataFrame) -> None:
    if len(stations):
        _report_matches(report, linking.places_in_status(ids), stations, "status rows")
    else:
        report.note("Import the stations to place these readings.")


def _report_matches(report: ImportReport, places: pd.DataFrame, stations: pd.DataFrame, what: str) -> None:
    total = places["ends"].sum()
    if not total:
        return
    matches = linking.match_places(places, stations)
    shares = (places["ends"].groupby(matches["matched_by"]).sum() / total).sort_values(ascending=False)
    rate = float(shares.sum())
    if report.match_rate is None:
        report.match_rate = round(rate, 4)
    ways = ", ".join(f"{share:.1%} by {how}" for how, share in shares.items())
    report.note(f"{rate:.1%} of the {what} match a station" + (f" ({ways})." if ways else "."))
    unmatched = places[matches["station_id"].isna() & (places["ends"] > 0)].sort_values(
        "ends", ascending=False
    )
    if len(unmatched):
        ids = unmatched["station"].unique()
        report.warn(
            f"{unmatched['ends'].sum():,} {what} are at {counted(len(ids), 'station')} that the project "
            f"does not list ({some_of(ids)}). They are kept, and used once those stations are imported."
        )
    moved = unmatched[unmatched["station"].isin(stations["station_id"])]
    if len(moved):
        report.warn(
            f"Ids {some_of(moved['station'].unique())} stand for another place in the trips than in the "
            "station list, so those trips were not matched to them."
        )
