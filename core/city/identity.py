"""Which station is meant by an id, a short name, a name or a position. Nothing else decides that."""

import functools
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evenride.core.base.basics import Floats
from evenride.core.base.geo import great_circle_m, in_space_m
from evenride.core.base.wording import fold

SAME_SPOT_M = 40.0
ELSEWHERE_M = 500.0
"""An id whose trips lie this far from its station is taken to have been reused."""
BY_OPERATOR, EARLIER_ID, EARLIER_NAME = "your choice", "earlier id", "earlier name"
NAME_DISAGREES, BOTH_FIT = "the id is another station's", "another numbering fits too"
_NEAR_TIE = 0.9
_MOST_CLASHES = 0.1
"""Two numberings that disagree on more than this share cannot both be in use."""
_PADDING = re.compile(r"^0+(?=\d)|\.0+$")
_MARKED_NUMBER = re.compile(r"^\w+\s*[-:.]|[)\]]$")
_NUMBER_FIRST = re.compile(r"\W*((?:[^\W\d]{1,4}-?)?\d[\w.]*?)\W*[\s:-]\W*(\D.*)")
_NUMBER_LAST = re.compile(r"(.*?\w)\s*(?:[(\[#]|\s-\s)\s*([^\W\d]{0,4}\d[\w.]*)[)\]]?")

Rows = NDArray[np.intp]
Mask = NDArray[np.bool_]


@functools.lru_cache(maxsize=2**15)
def name_key(name: str) -> str:
    return re.sub(r"[\W_]+", " ", fold(name).replace("&", " and ")).strip()


def texts_of(column: pd.Series) -> list[str]:
    return [text if isinstance(text, str) else "" for text in column.tolist()]


def _number_key(text: str) -> str:
    """`7037.0` and `07037` as `7037`."""
    return _PADDING.sub("", text)


@functools.lru_cache(maxsize=2**15)
def _split_label(label: str) -> tuple[str, str]:
    """`0003 Copper Quay` or `Copper Quay (0003)` as the number and the rest; blanks where there is none."""
    if match := _NUMBER_LAST.fullmatch(label[:200]):
        return match[2], match[1]
    return (match[1], match[2]) if (match := _NUMBER_FIRST.fullmatch(label[:200])) else ("", "")


def look_up(keys: Iterable[str], known: Iterable[str]) -> Rows:
    """The position of each key among the known ones, or -1. A key that two stations share names neither."""
    positions = {"": -1}
    for position, key in enumerate(known):
        positions[key] = -1 if key in positions else position
    return np.array([positions.get(key, -1) for key in keys], dtype=np.intp)


def _first_found(*choices: Rows) -> Rows:
    return np.select([rows >= 0 for rows in choices], choices, -1)


@dataclass
class _Numbering:
    """The station that each place would be. `loose` ones fit only when read as numbers."""

    label: str
    rows: Rows
    loose: Mask
    confirmed: Mask
    refuted: Mask

    @property
    def possible(self) -> Mask:
        return (self.rows >= 0) & ~self.refuted

    def clashes_with(self, other: "_Numbering") -> Mask:
        unsettled = ~self.confirmed & ~other.confirmed
        return self.possible & other.possible & unsettled & (self.rows != other.rows)


class Directory:
    """The stations, with what they were called before and what the operator has paired.

    A place is a row of `station` (as written), `name`, `lat`, `lon` and `ends` (how often it comes).
    `numberings` says for a kind of data whether the operator chose `id` or `short_name`.
    """

    def __init__(
        self, stations: pd.DataFrame, pairings: pd.DataFrame, numberings: Mapping[str, str] | None = None
    ) -> None:
        self.stations, self.pairings, self.numberings = stations, pairings, dict(numberings or {})

    def match(self, places: pd.DataFrame, kind: str = "") -> pd.DataFrame:
        """For each place: `station_id` (blank if none), `matched_by`, `doubt`, and whether it is `sure`."""
        decision = _Decision(self, places)
        if len(self.stations) and len(places):
            decision.make(self.numberings.get(kind, "").replace("_", " "))
        ids = np.array([*self.stations["station_id"], None], dtype=object)[decision.rows]
        matches = pd.DataFrame(
            {"station_id": ids, "matched_by": decision.how, "doubt": decision.doubt},
            index=places.index,
            dtype="str",
        ).assign(sure=decision.sure)
        if self.pairings.empty:
            return matches
        chosen = self.pairings[self.pairings["until"].isna() & (self.pairings["kind"] == kind)]
        listed = set(self.stations["station_id"])
        for pairing in chosen.itertuples():
            if pd.isna(pairing.station_id) or pairing.station_id in listed:
                name = "" if pd.isna(pairing.name) else pairing.name
                own = (places["station"] == pairing.written) & (places["name"].fillna("") == name)
                matches.loc[own] = [pairing.station_id, BY_OPERATOR, "", True]
        return matches

    def earlier_meanings(self, kind: str) -> pd.DataFrame:
        """Ids that meant another station `until` the list was renumbered; the latest change first."""
        timed = self.pairings[self.pairings["until"].notna() & (self.pairings["kind"] == kind)]
        return timed.sort_values("until", ascending=False)

    def by_name(self, names: list[str]) -> Rows:
        keys, bare = list(map(name_key, names)), [name_key(_split_label(name)[1]) for name in names]
        own = [list(map(name_key, texts)) for texts in (texts_of(self.stations["name"]), self._name_parts[1])]
        choices = [look_up(written, known) for known in own for written in (keys, bare)]
        return _first_found(*choices, self._by_earlier(EARLIER_NAME, keys))

    def by_position(self, lat: Floats, lon: Floats, within_m: float = SAME_SPOT_M) -> Rows:
        rows, placed = np.full(len(lat), -1), np.isfinite(lat + lon)
        if placed.any() and len(self.stations):
            from scipy.spatial import KDTree

            tree = KDTree(in_space_m(self.stations["lat"], self.stations["lon"]))
            distance_m, nearest = tree.query(in_space_m(lat[placed], lon[placed]))
            rows[placed] = np.where(distance_m <= within_m, nearest, -1)
        return rows

    def by_numbers(self, written: list[str]) -> list[tuple[str, Rows, Mask]]:
        """For each numbering: its name, each key's station, and which fit only when read as numbers."""
        known = {
            "id": texts_of(self.stations["station_id"]),
            "short name": texts_of(self.stations["short_name"]),
            "number in the name": [number.rpartition("-")[2] for number in self._name_parts[0]],
        }
        found, as_numbers = [], list(map(_number_key, written))
        for label, keys in known.items():
            exact, loose = look_up(written, keys), look_up(as_numbers, map(_number_key, keys))
            # Beside `94`, `094` may be another station.
            is_loose = (exact < 0) & (loose >= 0) & ~np.isin(loose, exact)
            found.append((label, np.where(is_loose, loose, exact), is_loose))
        return [*found, (EARLIER_ID, self._by_earlier(EARLIER_ID, written), np.zeros(len(written), bool))]

    @functools.cached_property
    def _name_parts(self) -> tuple[list[str], list[str]]:
        """Numbers in the names count only if most stations have their own; `1 Ave` is a street."""
        parts = list(map(_split_label, texts_of(self.stations["name"])))
        if len({number for number, _ in parts if number}) < 0.8 * len(parts):
            return [], []
        return [number for number, _ in parts], [rest for _, rest in parts]

    def _by_earlier(self, how: str, keys: list[str]) -> Rows:
        if self.pairings.empty:
            return np.full(len(keys), -1)
        earlier = self.pairings[(self.pairings["how"] == how) & self.pairings["until"].isna()]
        written = texts_of(earlier["written"])
        rows = np.append(look_up(earlier["station_id"], self.stations["station_id"]), -1)
        return rows[look_up(keys, map(name_key, written) if how == EARLIER_NAME else written)]


class _Decision:
    """The evidence is taken strongest first, and a place keeps its first match."""

    def __init__(self, directory: Directory, places: pd.DataFrame) -> None:
        self._directory, self._places = directory, places
        self._weights, self._lat, self._lon = (places[key].to_numpy(float) for key in ("ends", "lat", "lon"))
        self._positions = np.array([directory.stations[axis].to_numpy(float) for axis in ("lat", "lon")])
        self.rows = np.full(len(places), -1)
        self.how = np.full(len(places), None, dtype=object)
        self.doubt = np.full(len(places), "", dtype=object)
        self.sure = np.zeros(len(places), bool)

    def make(self, chosen: str) -> None:
        written, names = texts_of(self._places["station"]), texts_of(self._places["name"])
        by_name = self._directory.by_name([name or key for name, key in zip(names, written, strict=True)])
        numberings = self._ranked(written, by_name, chosen)
        best = numberings[0]
        for numbering in numberings:
            self._accept_numbering(numbering, numbering.confirmed, sure=True)
        for numbering in numberings:
            if numbering is best or not self._clash(numbering, best):
                # Where most names gainsay the numbers, a name that is not known is no proof of them.
                credible = self._is_borne_out(numbering, 0) | (np.array(names, object) == "")
                self._accept_numbering(numbering, numbering.possible & credible, sure=False)
            elif not chosen and self._fit(numbering) >= _NEAR_TIE * self._fit(best):
                self.doubt[numbering.clashes_with(best)] = BOTH_FIT
        by_name = np.where(self._distance_m(by_name) > 4 * ELSEWHERE_M, -1, by_name)
        named = self._accept("name", by_name, sure=True)
        self.doubt[named & (best.rows >= 0) & ~(self._distance_m(by_name) <= SAME_SPOT_M)] = NAME_DISAGREES
        if (self.rows >= 0).all():
            return
        unplaced = np.where(self.rows < 0, self._lat, np.nan), self._lon
        self._accept("position", self._directory.by_position(*unplaced), sure=True)
        # In `12 - Main Square` the number is an id; in `12 Main Street` only if the other names bear it out.
        inner = self._ranked([_split_label(key)[0] for key in written], by_name, chosen)[0]
        marked = np.array([bool(_MARKED_NUMBER.search(key)) for key in written])
        trusted = inner.possible & (self._is_borne_out(inner, 1) | marked & self._is_borne_out(inner, 0))
        self._accept(f"{inner.label} before the name", np.where(trusted, inner.rows, -1), sure=False)

    def _ranked(self, keys: list[str], by_name: Rows, chosen: str) -> list[_Numbering]:
        numberings = []
        for label, rows, loose in self._directory.by_numbers(keys):
            distance_m = self._distance_m(rows)
            confirmed = (rows >= 0) & ((rows == by_name) | (distance_m <= SAME_SPOT_M))
            refuted = (rows >= 0) & ~confirmed & ((by_name >= 0) | (distance_m > ELSEWHERE_M))
            numberings.append(_Numbering(label, rows, loose, confirmed, refuted))
        return sorted(numberings, key=lambda one: (one.label != chosen, -self._fit(one)))

    def _fit(self, numbering: _Numbering) -> float:
        return self._weight(numbering.possible) + self._weight(numbering.confirmed)

    def _weight(self, places: Mask) -> float:
        return float(self._weights[places].sum())

    def _clash(self, numbering: _Numbering, best: _Numbering) -> bool:
        return self._weight(numbering.clashes_with(best)) > _MOST_CLASHES * self._weight(numbering.possible)

    def _is_borne_out(self, numbering: _Numbering, least: int) -> bool:
        return self._weight(numbering.confirmed) >= max(self._weight(numbering.refuted), least)

    def _accept_numbering(self, numbering: _Numbering, where: Mask, *, sure: bool) -> None:
        taken = self._accept(numbering.label, np.where(where, numbering.rows, -1), sure=sure)
        self.how[taken & numbering.loose] = f"{numbering.label} read as a number"

    def _accept(self, label: str, rows: Rows, *, sure: bool) -> Mask:
        taken: Mask = (self.rows < 0) & (rows >= 0)
        self.rows[taken], self.how[taken], self.sure[taken] = rows[taken], label, sure
        return taken

    def _distance_m(self, rows: Rows) -> Floats:
        return great_circle_m(self._lat, self._lon, *self._positions[:, rows])
