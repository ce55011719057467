"""Telling a map file's format from its content, since downloads often have no ending or a wrong one."""

import codecs
import contextlib
import json
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from evenride.core.base.errors import InputError, describe_os_error
from evenride.core.contract.feedback import Feedback
from evenride.core.readers.files import limits
from evenride.core.readers.files.sources import Source
from evenride.core.readers.roads import area
from evenride.core.readers.roads.extract import Extract
from evenride.core.readers.roads.graphml import read_graphml
from evenride.core.readers.roads.osmium_files import read_osmium
from evenride.core.readers.roads.overpass import read_overpass

_HEAD_BYTES = 8192
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["']([\w-]+)""")
_DECLARATION = re.compile(r"\A\s*(<\?xml[^>]*\?>)?")


def map_format(source: Source) -> str | None:
    """`pbf`, `osm`, `graphml` or `json`."""
    head = source.head(_HEAD_BYTES)
    if b"OSMHeader" in head[:20]:
        return "pbf"
    text = head.decode(_other_encoding(head) or "utf-8", "ignore").lstrip("\ufeff \t\r\n")
    if text.startswith("<"):
        return "graphml" if "<graphml" in text else "osm"
    return "json" if text.startswith("{") else None


def is_large(source: Source, file_format: str) -> bool:
    packed = file_format == "pbf" or source.path is None
    return source.packed_bytes > (area.LARGE_PBF_BYTES if packed else area.LARGE_TEXT_BYTES)


def read_map(source: Source, file_format: str, box: area.Box | None, feedback: Feedback) -> Extract:
    if file_format in ("pbf", "osm"):
        return _read_with_osmium(source, file_format, box, feedback)
    if file_format == "graphml":
        extract = read_graphml(_chunks(source, feedback, limits.IN_MEMORY_BYTES), source.name)
    else:
        try:
            document = json.loads(b"".join(_chunks(source, feedback, limits.IN_MEMORY_BYTES)))
        except (ValueError, RecursionError) as error:
            row = getattr(error, "lineno", None)
            raise InputError(f"is damaged or cut short ({error}).", file=source.name, row=row) from error
        extract = read_overpass(document, source.name)
    if box:
        area.cut(extract, box)
    area.require_room(extract, source.name)
    return extract


def _read_with_osmium(source: Source, file_format: str, box: area.Box | None, feedback: Feedback) -> Extract:
    large = is_large(source, file_format)
    head = source.head(_HEAD_BYTES)
    if source.path and (file_format == "pbf" or (head.startswith(b"<") and not _other_encoding(head))):
        return read_osmium(source.path, file_format, source.name, box, large, feedback)
    # Unpacked once for all passes, and within the limits on unpacking.
    with tempfile.TemporaryDirectory(prefix="evenride-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "map")
        try:
            with path.open("wb") as file:
                file.writelines(_chunks(source, feedback, limits.FILE_BYTES, text=file_format != "pbf"))
        except OSError as error:
            raise InputError(f"cannot be unpacked: {describe_os_error(error)}.", file=source.name) from error
        return read_osmium(path, file_format, source.name, box, large, feedback)


def _other_encoding(head: bytes) -> str | None:
    """The text's encoding, by its first bytes or its XML declaration, if that is not UTF-8."""
    encoding: str = json.detect_encoding(head)
    if declared := _DECLARED_ENCODING.match(head):
        # An unknown name is left for the XML parser to report.
        with contextlib.suppress(LookupError, ValueError):
            if b"<".decode(declared[1].decode()) == "<":
                encoding = codecs.lookup(declared[1].decode()).name
    return None if encoding.startswith("utf-8") else encoding


def _chunks(source: Source, feedback: Feedback, most_bytes: int, *, text: bool = True) -> Iterator[bytes]:
    """The content; text as UTF-8, without the XML declaration that would belie it."""
    encoding = _other_encoding(source.head(_HEAD_BYTES)) if text else None
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    read_bytes = 0
    for number, chunk in enumerate(source.chunks(limits.MIB)):
        feedback.raise_if_cancelled()
        read_bytes += len(chunk)
        if max(read_bytes, source.packed_bytes) > most_bytes:
            cause = (
                f"is larger than the limit of {limits.in_words(most_bytes)} for this format. Use .osm.pbf."
            )
            raise InputError(cause, file=source.name)
        if decoder:
            decoded = decoder.decode(chunk)
            yield (decoded if number else _DECLARATION.sub("", decoded)).encode()
        else:
            yield chunk.removeprefix(codecs.BOM_UTF8).lstrip() if text and not number else chunk
