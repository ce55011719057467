"""A result's sheets as one web page for a phone, which needs no network."""

from __future__ import annotations

import base64
import hashlib
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup

from evenride.core.contract.results import Sheet, Step
from evenride.core.export.job import Job
from evenride.core.export.values import one_line
from evenride.core.trucks.driven import is_work
from evenride.core.views.driver_sheets import capacity_on
from evenride.resources import resource_path

_NAVIGATION = {
    "google": "https://www.google.com/maps/dir/?api=1&travelmode=driving&destination={lat:.5f}%2C{lon:.5f}",
    "apple": "https://maps.apple.com/?dirflg=d&daddr={lat:.5f},{lon:.5f}",
    "osm": "https://www.openstreetmap.org/directions?engine=fossgis_osrm_car&route=%3B{lat:.5f}%2C{lon:.5f}",
    "geo": "geo:{lat:.5f},{lon:.5f}?q={lat:.5f},{lon:.5f}",
}
_STOP_COLUMNS, _OF_BIKES = {"truck", "stop", "station_id", "arrive"}, {"change", "load", "stock"}


def write_phone_sheets(job: Job, path: Path) -> None:
    if not (sheets := job.sheets()):
        job.feedback.warn(f"'{job.result.title}' has no sheets, so the page has no stops.")
    tables = {table.name: table.frame for table in job.result.tables}
    columns = set(tables.get("stops", ()))
    has_work = columns >= _STOP_COLUMNS and (columns >= _OF_BIKES or "swaps" in columns)
    stops = tables["stops"] if has_work else pd.DataFrame(columns=["truck", "stock"])
    style, script, template = (
        resource_path(f"phone/sheet.{ending}").read_text("utf-8") for ending in ("css", "js", "html")
    )
    started = job.run.started.isoformat() if job.run else ""
    content = {
        # Entries are kept under this, so that no other plan's appear.
        "key": hashlib.sha256(f"{job.origin} {started}".encode()).hexdigest()[:16],
        "run": job.run.id if job.run else "",
        "words": job.words.words,
        "sheets": [
            _sheet(job, sheet, stops[stops["truck"] == sheet.select.get("truck")]) for sheet in sheets
        ],
    }
    page = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    text = page.from_string(template).render(
        title=one_line(job.result.title),
        foot=one_line(" · ".join(filter(None, (job.origin, job.credit)))),
        answer=one_line(job.result.answer),
        content=content,
        language=job.words.code,
        say=job.words.say,
        style=Markup(style),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    path.write_text(text, encoding="utf-8", newline="\n")


def _sheet(job: Job, english: Sheet, stops: pd.DataFrame) -> dict[str, Any]:
    sheet = job.words.sheet(english)
    by_badge = {str(row["stop"]): row for row in stops[is_work(stops)].to_dict("records")}
    return {
        "title": one_line(sheet.title),
        "subtitle": one_line(sheet.subtitle),
        "facts": [[one_line(text) for text in fact] for fact in sheet.facts],
        "alerts": list(map(one_line, job.alerts_on(sheet))),
        "notes": list(map(one_line, job.notes_on(sheet))),
        "truck": sheet.select.get("truck", ""),
        "capacity": capacity_on(english),
        "load": int(stops["load"].iloc[0]) if len(stops) and "load" in stops else None,
        "steps": [
            _step(job, step, by_badge.get(step.badge))
            | {"order": one_line(job.words.say(own.action.partition(", with")[0]))}
            for step, own in zip(sheet.steps, english.steps, strict=True)
        ],
    }


def _step(job: Job, step: Step, stop: dict[str, Any] | None) -> dict[str, Any]:
    shown: dict[str, Any] = {
        key: one_line(getattr(step, key))
        for key in ("badge", "time", "place", "action", "detail", "caution", "directions")
    }
    has_place = step.lat is not None and step.lon is not None
    shown["link"] = _NAVIGATION[job.settings.map_link].format(lat=step.lat, lon=step.lon) if has_place else ""
    return shown | {"items": list(map(one_line, step.items)), "work": stop and _work(stop)}


def _work(stop: dict[str, Any]) -> dict[str, Any]:
    """With no number to `leave`, the move is `change`. A stop at a depot has no `station`.

    Where no bike is moved there is no `stock`, and where no battery is, no `swaps`.
    """
    is_station = pd.notna(stop["station_id"])
    swaps = stop.get("swaps") if is_station and (stop.get("swaps") or "stock" not in stop) else None
    counts: dict[str, Any] = {key: stop.get(key) for key in ("stock", "leave", "ebikes")} | {"swaps": swaps}
    return {
        "stop": int(stop["stop"]),
        "station": str(stop["station_id"]) if is_station else "",
        "due": int(stop["arrive"].timestamp()),
        "change": int(stop.get("change", 0)),
        "broken": int(stop.get("broken", 0)),
        "reloads": not is_station and "charged" in stop,
    } | {key: None if pd.isna(count) else int(count) for key, count in counts.items()}
