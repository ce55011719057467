"""JSON and JSON Lines, and the list of records in them."""

import json
import re
from typing import Any

import numpy as np

from evenride.core.base.errors import InputError
from evenride.core.readers.files import limits
from evenride.core.readers.files.sources import Source
from evenride.core.readers.report import ImportReport
from evenride.core.readers.table.encoding import TextDecoder

_START = re.compile(rb'\s*(\{\s*["}]|\[\s*[\[{\]])')
_SPACE = re.compile(r"\s*")
# Numbers stay as written: the id 5379.10 is not 5379.1.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)


def looks_like_json(source: Source) -> bool:
    head = source.head(1024).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    return bool(_START.match(head)) or source.ending in (".json", ".geojson")


def read_json_documents(
    source: Source, report: ImportReport, timezone: str, encoding: str | None = None
) -> list[Any]:
    """One document, or one for each line of JSON Lines."""
    text = TextDecoder(source, report, timezone, encoding).whole()
    _refuse_deep_nesting(source.name, text)
    documents, position = [], 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        try:
            document, position = _DECODER.raw_decode(text, space.end())
        except json.JSONDecodeError as error:
            raise InputError(f"is not whole JSON: {error.msg}.", file=source.name, row=error.lineno) from None
        except RecursionError:
            raise _too_deep(source.name) from None
        documents.append(document)
    if not documents:
        raise InputError("the file is empty.", file=source.name)
    return documents


def _too_deep(name: str) -> InputError:
    return InputError(f"is nested more than the limit of {limits.JSON_DEPTH} levels deep.", file=name)


def _refuse_deep_nesting(name: str, text: str) -> None:
    codes = np.frombuffer(text[: limits.MIB].encode(errors="replace"), np.uint8)
    outside_text = np.cumsum(codes == ord('"')) % 2 == 0
    steps = np.isin(codes, tuple(b"[{")).astype(int) - np.isin(codes, tuple(b"]}"))
    if b'\\"' not in codes.tobytes() and np.cumsum(steps * outside_text).max(initial=0) > limits.JSON_DEPTH:
        raise _too_deep(name)


def find_records(documents: list[Any]) -> list[dict[str, Any]]:
    """The longest list of objects in each document, or the document itself; inner objects become columns."""
    records = []
    for document in documents:
        found = _longest_list(document, 0) if len(documents) == 1 or isinstance(document, list) else []
        records += [flatten(record) for record in found or [document] if isinstance(record, dict)]
    return records


def _longest_list(node: Any, depth: int) -> list[Any]:
    if isinstance(node, list):
        return [item for item in node if isinstance(item, dict)]
    if isinstance(node, dict) and depth < 4:
        return max((_longest_list(child, depth + 1) for child in node.values()), key=len, default=[])
    return []


def flatten(record: dict[str, Any], prefix: str = "", depth: int = 0) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth < 3:
            flat |= flatten(
                value, "" if key in ("fields", "properties", "attributes") else f"{prefix}{key} ", depth + 1
            )
        elif not isinstance(value, dict | list):
            flat[encodable(prefix + key)] = plain(value)
    return flat


def plain(value: Any) -> Any:
    """A value fit for a cell; None for a list or an object."""
    return None if isinstance(value, dict | list) else encodable(value) if isinstance(value, str) else value


def encodable(text: str) -> str:
    """JSON can spell half a surrogate pair, which no file can hold."""
    return text if text.isascii() else text.encode(errors="replace").decode()
