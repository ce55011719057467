"""Finding the files of a GBFS feed, on disk or at its address."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import urljoin

from evenride.core.base.errors import InputError
from evenride.core.contract.feedback import Feedback
from evenride.core.readers.files.download import download
from evenride.core.readers.files.sources import Source, find_sources, unpacked
from evenride.core.readers.kinds import is_address
from evenride.core.readers.report import ImportReport
from evenride.core.readers.settings import FeedSettings
from evenride.core.readers.table.json_text import looks_like_json, read_json_documents

INFORMATION = "station_information"
STATUS = "station_status"
VEHICLES, VEHICLE_TYPES = "free_bike_status", "vehicle_types"
_RENAMED = {"vehicle_status": VEHICLES}
"""In version 3."""
_NEWEST_VERSION = 3
_FEED_FILE = re.compile(
    r"gbfs(_versions)?|manifest|system_\w+|vehicle_\w+|free_bike_status|geofencing_zones|"
    r"station_(information|status)"
)


def feed_sources(
    names: Sequence[str], wanted: str, settings: FeedSettings, report: ImportReport, feedback: Feedback
) -> list[Source]:
    """The sources to read: an address is downloaded, and a `gbfs.json` leads to the wanted file.

    Status and vehicles come with the feed's vehicle types, where it has any.
    """
    sources = []
    for name in names:
        sources += (
            _download_feed(name, wanted, settings, report, feedback)
            if is_address(name)
            else find_sources([name])
        )
    stems = [_RENAMED.get(stem := source.file_name.partition(".")[0], stem) for source in sources]
    if stems == ["gbfs"] and sources[0].path:
        spellings = [wanted, *(name for name, meant in _RENAMED.items() if meant == wanted)]
        beside = max((sources[0].path.with_name(f"{name}.json") for name in spellings), key=Path.is_file)
        if not beside.is_file():
            cause = (
                f"only lists the feed's files. Import its {wanted}.json, or give the feed's address instead."
            )
            raise InputError(cause, file=sources[0].name)
        sources, stems = find_sources([beside]), [wanted]
    if stems == ["manifest"] and sources[0].path and looks_like_json(sources[0]):
        systems = _systems(_content(sources[0], report), "")
        if systems:
            raise _choice_of_systems(systems, sources[0].name)
    own = [
        source
        for source, stem in zip(sources, stems, strict=True)
        if stem == wanted or not _FEED_FILE.fullmatch(stem)
    ]
    if not own or wanted == INFORMATION:
        return own or sources
    types = [source for source in sources if lists_vehicle_types(source)]
    beside_status = {source.path.with_name(f"{VEHICLE_TYPES}.json") for source in own if source.path}
    return own + (types or find_sources(sorted(path for path in beside_status if path.is_file())))


def lists_vehicle_types(source: Source) -> bool:
    return source.file_name.partition(".")[0] == VEHICLE_TYPES


class Feed:
    """A feed at its address. The list of its files is fetched once."""

    def __init__(self, address: str, settings: FeedSettings, feedback: Feedback) -> None:
        self._address, self._settings, self._feedback = address, settings, feedback
        self._links: dict[str, str] | None = None

    def lists(self, name: str) -> bool:
        """False if the address is that of one file, and before the first `fetch`."""
        return name in (self._links or {})

    def fetch(self, wanted: str, report: ImportReport) -> list[Source]:
        """If the address is that of a file of stations, it is the one."""
        advice = f"To work offline, save the feed's {wanted}.json and import that file."
        if self._links is None:
            address = self._address
            sources, content = self._fetch_json(address, advice, report)
            systems = _systems(content, address)
            if len(systems) > 1:
                raise _choice_of_systems(systems, address)
            if systems:
                report.note(f"{address} leads to {systems[0][1]}.")
                sources, content = self._fetch_json(address := systems[0][1], advice, report)
            if member(content, "stations", "bikes", "vehicles") is not None:
                return sources
            self._address, self._links = address, _links(content, self._settings.language, report)
        if wanted not in self._links:
            system = "that tells of each vehicle" if wanted == VEHICLES else "with stations"
            raise InputError(
                f"lists no {wanted}: it is not the gbfs.json of a system {system}.", file=self._address
            )
        return self._fetch(_joined(self._address, self._links[wanted]), advice)

    def vehicle_types(self, report: ImportReport) -> list[Source]:
        try:
            types = self.fetch(VEHICLE_TYPES, report) if self.lists(VEHICLE_TYPES) else []
        except InputError as error:
            report.warn(f"The kinds of vehicle are not known. {error}")
            return []
        return [replace(source, name=f"{VEHICLE_TYPES}.json") for source in types]

    def _fetch(self, link: str, advice: str) -> list[Source]:
        if not link.lower().startswith(("http://", "https://")):
            raise InputError(f"gives {link}, which is not a web address. {advice}", file=self._address)
        return unpacked(link, download(link, self._settings.download_seconds, advice, self._feedback))

    def _fetch_json(self, link: str, advice: str, report: ImportReport) -> tuple[list[Source], Any]:
        sources = self._fetch(link, advice)
        if not sources or not looks_like_json(sources[0]):
            raise InputError(f"is not a GBFS feed: the reply is not JSON. {advice}", file=link)
        return sources, _content(sources[0], report)


def _download_feed(
    address: str, wanted: str, settings: FeedSettings, report: ImportReport, feedback: Feedback
) -> list[Source]:
    feed = Feed(address, settings, feedback)
    sources = feed.fetch(wanted, report)
    return sources + (feed.vehicle_types(report) if wanted != INFORMATION else [])


def _links(content: Any, language: str | None, report: ImportReport) -> dict[str, str]:
    if isinstance(content, dict) and "feeds" not in content and content:
        language = next(key for key in (language, "en", *content) if key in content)
        if len(content) > 1:
            report.guess("language", language)
        content = content[language]
    feeds = member(content, "feeds")
    return {
        _RENAMED.get(name := str(member(feed, "name")), name): feed["url"]
        for feed in (feeds[::-1] if isinstance(feeds, list) else [])
        if isinstance(member(feed, "url"), str)
    }


def _content(source: Source, report: ImportReport) -> Any:
    return member(read_json_documents(source, report, "UTC")[0], "data")


def _joined(address: str, link: str) -> str:
    try:
        return urljoin(address, link.strip())
    except ValueError:
        raise InputError(f"gives {link}, which is not a web address.", file=address) from None


def _systems(content: Any, address: str) -> list[tuple[str, str]]:
    """The id and the gbfs.json of each system in a manifest.json. A gbfs_versions.json is one such entry."""
    datasets = member(content, "datasets")
    systems = []
    for dataset in datasets if isinstance(datasets, list) else [content]:
        versions = member(dataset, "versions")
        if isinstance(versions, list) and (
            linked := [v for v in versions if isinstance(member(v, "url"), str)]
        ):
            link = max(linked, key=_preference)["url"]
            systems.append((str(member(dataset, "system_id") or "no id"), _joined(address, link)))
    return systems


def _preference(entry: dict[str, Any]) -> tuple[bool, list[int]]:
    """The newest version is best, among those whose shape is known."""
    numbers = [int(number) for number in re.findall(r"\d{1,4}", str(entry.get("version")))[:2]]
    return numbers < [_NEWEST_VERSION + 1], numbers


def _choice_of_systems(systems: list[tuple[str, str]], name: str) -> InputError:
    listed = "; ".join(f"{system_id}: {link}" for system_id, link in systems)
    return InputError(f"only lists systems. Import the address of the one you want. {listed}", file=name)


def member(node: Any, *keys: str) -> Any:
    """The value of the first of these keys that an object has."""
    return (
        next((node[key] for key in keys if node.get(key) is not None), None)
        if isinstance(node, dict)
        else None
    )
