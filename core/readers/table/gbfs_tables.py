"""GBFS 1.0 to 3.0 as tables. It goes by a file's shape, since many feeds state no version or a wrong one."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from evenride.core.base.errors import InputError
from evenride.core.base.wording import counted, some_of
from evenride.core.readers.files.sources import Source
from evenride.core.readers.table.gbfs import INFORMATION, STATUS, VEHICLE_TYPES, VEHICLES, member
from evenride.core.readers.table.json_text import looks_like_json, plain, read_json_documents
from evenride.core.readers.table.opening import records_table, table_from_rows
from evenride.core.readers.table.raw import OtherKind, RawTable
from evenride.core.readers.table.session import TableImport
from evenride.core.readers.table.values import parse_number
from evenride.core.readers.table.vehicle_kinds import kind_of_vehicle
from evenride.core.store.schemas import EBIKE, FROM_FEED

_STAMP_IN_NAME = re.compile(r"(?<!\d)(1\d{9}|20\d\d-?\d\d-?\d\d[T_ -]?\d\d[-:h]?\d\d)")
_STATUS_FIELDS = {
    "bikes": ("num_bikes_available", "num_vehicles_available", "numBikesAvailable"),
    "docks": ("num_docks_available", "numDocksAvailable"),
    "bikes_disabled": ("num_bikes_disabled", "num_vehicles_disabled"),
    "docks_disabled": ("num_docks_disabled",),
    "is_installed": ("is_installed",),
    "is_renting": ("is_renting",),
    "is_returning": ("is_returning",),
}
_LARGE_FLEET = 100
_NO_BICYCLE = re.compile(r"scooter|moped|\bcar\b|^other$", re.I)


def _stations_in(document: Any) -> list[dict[str, Any]] | None:
    stations = member(member(document, "data"), "stations")
    return (
        [station if isinstance(station, dict) else {} for station in stations]
        if isinstance(stations, list)
        else None
    )


def _documents(source: Source, session: TableImport) -> list[Any] | None:
    if not looks_like_json(source) or (source.found and not source.head(1)):
        return None
    return read_json_documents(source, session.report, session.timezone, session.settings.encoding)


def station_tables(source: Source, session: TableImport) -> list[RawTable] | None:
    documents = _documents(source, session)
    if documents is None:
        return None
    stations = _stations_in(documents[-1])
    if stations is None:
        return [records_table(source.name, documents)]
    if stations and not any("lat" in station for station in stations):
        raise OtherKind(
            f"has no positions. The stations are in the feed's {INFORMATION}.json.", file=source.name
        )
    language = session.settings.model_dump().get("language")
    rows = [
        [
            plain(station.get("station_id")),
            _text(station.get("name"), language),
            _text(member(station, "short_name", "stationCode", "legacy_id"), language),
            *(plain(station.get(key)) for key in ("lat", "lon", "capacity")),
            _is_set(station.get("is_virtual_station"))
            or station.get("station_type") == "lightweight"
            or None,
            _is_set(station.get("is_valet_station")) or None,
        ]
        for station in stations
    ]
    header = ["station_id", "name", "short_name", "lat", "lon", "capacity", "virtual", "valet"]
    table = table_from_rows(source.name, header, rows)
    table.whole_as_of = _updated(documents[-1]) or datetime.now(UTC)
    return [table]


def _is_set(flag: Any) -> bool:
    return flag in (True, "1", "true")


def _text(value: Any, language: str | None) -> Any:
    """Version 3 gives a list of translations, some of them empty."""
    if not isinstance(value, list):
        return plain(value)
    filled = [entry for entry in value if member(entry, "text")]
    chosen = [
        entry
        for entry in filled
        if language and str(entry.get("language")).lower().startswith(language.lower())
    ]
    return plain((chosen or filled)[0]["text"]) if filled else None


class Vehicles:
    """Tells a station's bicycles from its scooters and mopeds, and keeps a tally for the report."""

    def __init__(self, sources: Sequence[Source], session: TableImport) -> None:
        self._session = session
        self._forms: dict[str, str] = {}
        self._types: dict[str, Any] = {}
        for source in sources:
            for document in _documents(source, session) or ():
                listed = member(member(document, "data"), VEHICLE_TYPES)
                for entry in listed if isinstance(listed, list) else ():
                    self._forms[str(member(entry, "vehicle_type_id"))] = str(member(entry, "form_factor"))
                    self._types[str(member(entry, "vehicle_type_id"))] = entry
        self._others: Counter[str] = Counter()
        self._unknown: set[str] = set()

    def kind_of(self, type_id: Any) -> str | None:
        """Without the list of types, an id such as `YLS:VehicleType:Scooter` still tells."""
        if (entry := self._types.get(str(type_id))) is None:
            return kind_of_vehicle(str(type_id or ""))
        return (
            kind_of_vehicle(f"{member(entry, 'form_factor')}")
            if _NO_BICYCLE.search(self._forms[str(type_id)])
            else kind_of_vehicle(f"bike {member(entry, 'propulsion_type')}")
        )

    def has_no_motor(self, type_id: Any) -> bool:
        return bool(member(self._types.get(str(type_id)), "propulsion_type") == "human")

    def full_range_m(self, type_id: Any) -> float | None:
        return parse_number(str(member(self._types.get(str(type_id)), "max_range_meters")))

    def ebikes(self, station: dict[str, Any]) -> int | None:
        """None where the feed does not tell. Outside the standard, feeds have two ways of their own."""
        by_type, by_name = (
            station.get(key) for key in ("vehicle_types_available", "num_bikes_available_types")
        )
        if isinstance(by_type, list):
            kinds = [(self.kind_of(member(one, "vehicle_type_id")), member(one, "count")) for one in by_type]
            if kinds and all(kind for kind, _ in kinds):
                return sum(_whole(count) or 0 for kind, count in kinds if kind == EBIKE)
        if named := [
            one for one in (by_name if isinstance(by_name, list) else [by_name]) if isinstance(one, dict)
        ]:
            return sum(
                _whole(n) or 0 for one in named for name, n in one.items() if kind_of_vehicle(name) == EBIKE
            )
        return _whole(station.get("num_ebikes_available"))

    def start_poll(self) -> None:
        self._others.clear()

    def split(self, total: Any, by_type: Any) -> tuple[Any, int | None]:
        """Bicycles and others. Some feeds' totals hold the scooters, and some do not."""
        bicycles = others = 0
        for entry in by_type if isinstance(by_type, list) else ():
            key, count = str(member(entry, "vehicle_type_id")), _whole(member(entry, "count")) or 0
            if kind := _NO_BICYCLE.search(self._forms.get(key, key)):
                others += count
                self._others[kind[0].lower().replace("other", "other vehicle")] += count
            else:
                bicycles += count
                self._unknown.update({key} - self._forms.keys() if count else ())
        if not others or (number := _whole(total)) is None:
            return total, None
        return max(number - others, min(number, bicycles)), others

    def tell(self) -> None:
        report = self._session.report
        if others := [counted(count, kind) for kind, count in self._others.items() if count]:
            report.note(f"Not counted as bikes: {' and '.join(others)}, in the last poll read.")
        if len(self._unknown) > 1:
            report.note(
                f"The vehicle types {some_of(sorted(self._unknown))} were all counted as bikes. If some are "
                f"not, import the feed's {VEHICLE_TYPES}.json with its status."
            )


def _whole(value: Any) -> int | None:
    number = parse_number(str(value))
    return int(number) if number is not None and number >= 0 and number.is_integer() else None


def status_tables(source: Source, session: TableImport, vehicles: Vehicles) -> list[RawTable] | None:
    documents = _documents(source, session)
    if documents is None:
        return None
    polls = documents[0] if isinstance(documents[0], list) else documents
    if not polls or _stations_in(polls[0]) is None:
        return [records_table(source.name, documents)]
    rows = []
    for poll in polls:
        stations = _stations_in(poll) or []
        if stations and not any(
            member(station, *_STATUS_FIELDS["bikes"]) is not None for station in stations
        ):
            raise OtherKind(
                f"has no counts of bikes. They are in the feed's {STATUS}.json.", file=source.name
            )
        time = _poll_time(source, poll, stations, session) if stations else ""
        vehicles.start_poll()
        for station in stations:
            bikes, *rest = (plain(member(station, *keys)) for keys in _STATUS_FIELDS.values())
            bikes, others = vehicles.split(bikes, station.get("vehicle_types_available"))
            reported = (moment := _instant(station.get("last_reported"))) and moment.isoformat()
            rows.append(
                [
                    time,
                    plain(station.get("station_id")),
                    bikes,
                    *rest,
                    others,
                    reported,
                    FROM_FEED,
                    vehicles.ebikes(station),
                ]
            )
    header = ["time", "station_id", *_STATUS_FIELDS, "other_vehicles", "last_reported", "source", "ebikes"]
    table = table_from_rows(source.name, header, rows)
    table.good_for_s = _whole(member(polls[-1], "ttl")) or 0
    return [table]


def vehicle_tables(source: Source, session: TableImport, types: Vehicles) -> list[RawTable] | None:
    documents = _documents(source, session)
    if documents is None:
        return None
    polls = documents[0] if isinstance(documents[0], list) else documents
    if polls and _stations_in(polls[0]) is not None:
        raise OtherKind(f"lists stations. The vehicles are in the feed's {VEHICLES}.json.", file=source.name)
    listed = [member(member(poll, "data"), "bikes", "vehicles") for poll in polls]
    if not (listed and isinstance(listed[0], list)):
        return [records_table(source.name, documents)]
    rows, untyped, guessed_m = [], set(), _ranges_when_full(listed, types, source, session)
    for poll, entries in zip(polls, listed, strict=True):
        own = [one if isinstance(one, dict) else {} for one in entries] if isinstance(entries, list) else []
        time = _poll_time(source, poll, own, session) if own else ""
        for one in own:
            type_id = one.get("vehicle_type_id")
            kind, share = types.kind_of(type_id), parse_number(str(one.get("current_fuel_percent")))
            range_m = parse_number(str(one.get("current_range_meters")))
            full_m = types.full_range_m(type_id) or guessed_m.get(str(type_id))
            charge: float | None
            if share is not None:
                charge = (
                    100 * share if share <= 1 else share
                )  # The standard asks for a share, despite the name.
            else:
                charge = min(100 * range_m / full_m, 100) if range_m is not None and full_m else None
            untyped |= {str(type_id)} if type_id is not None and kind is None else set()
            facts = (
                plain(one.get(key))
                for key in ("station_id", "lat", "lon", "is_disabled", "is_reserved", "name")
            )
            # Some feeds give a range for bikes that have no motor.
            energy = (None, None) if types.has_no_motor(type_id) else (charge, range_m)
            rows.append([time, plain(member(one, "vehicle_id", "bike_id")), *facts, kind, *energy])
    if untyped:
        session.report.warn(
            f"The vehicle types {some_of(sorted(untyped))} are not known, so scooters may pass for bikes. "
            f"Import the feed's {VEHICLE_TYPES}.json with this file."
        )
    header = "time vehicle_id station_id lat lon is_disabled is_reserved label bike_type charge range_m"
    table = table_from_rows(source.name, header.split(), rows)
    table.good_for_s = _whole(member(polls[-1], "ttl")) or 0
    return [table]


def _ranges_when_full(
    listed: list[Any], types: Vehicles, source: Source, session: TableImport
) -> dict[str, float]:
    """By type, where nothing gives it: in a large fleet, some were charged a moment ago."""
    ranges_m = defaultdict(list)
    for one in (one for entries in listed if isinstance(entries, list) for one in entries):
        type_id, range_m = (
            member(one, "vehicle_type_id"),
            parse_number(str(member(one, "current_range_meters"))),
        )
        is_told = types.full_range_m(type_id) or member(one, "current_fuel_percent") is not None
        if range_m and range_m > 0 and not (is_told or types.has_no_motor(type_id)):
            ranges_m[str(type_id)].append(range_m)
    full_m = {
        key: sorted(own)[int(0.95 * len(own))] for key, own in ranges_m.items() if len(own) >= _LARGE_FLEET
    }
    if not full_m or session.settings.model_dump().get("full_range_km"):
        return {}
    told = some_of(f"{metres / 1000:.0f} km for type {key}" for key, metres in full_m.items())
    session.report.warn(
        f"{source.name} gives ranges and no maximum, so the longest were taken as a full charge: {told}. "
        f"Import the feed's {VEHICLE_TYPES}.json with it, or use --set full_range_km=N."
    )
    return full_m


def _updated(document: Any) -> datetime | None:
    return _instant(member(document, "last_updated", "lastUpdatedOther", "lastUpdated"))


def _instant(value: Any) -> datetime | None:
    """POSIX seconds or RFC 3339 text, if it is a time at which the feed could have existed."""
    try:
        number = float(value)
        moment = datetime.fromtimestamp(number / 1000 if number > 1e11 else number, UTC)
    except (TypeError, ValueError, OverflowError, OSError):
        try:
            moment = datetime.fromisoformat(str(value))
        except ValueError:
            return None
    return moment if 2005 <= moment.year < 2100 else None


def _poll_time(source: Source, poll: Any, stations: list[dict[str, Any]], session: TableImport) -> str:
    """The time of the whole poll. A station's own `last_reported` is too often missing or absurd."""
    moment = _updated(poll)
    if moment is not None:
        return moment.isoformat()
    reported = [moment for station in stations if (moment := _instant(station.get("last_reported")))]
    if reported:
        session.report.warn(
            "Some polls have no last_updated: their newest last_reported was taken as their time."
        )
        return max(reported, key=datetime.timestamp).isoformat()
    if named := _STAMP_IN_NAME.search(source.file_name):
        session.report.warn("Some polls have no last_updated: the time in the file's name was taken.")
        return re.sub(r"\D", "", named[1])
    raise InputError("has no time: neither last_updated nor any last_reported is usable.", file=source.name)
