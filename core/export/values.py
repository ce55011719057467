"""Tables reduced to what every format can hold: text, numbers and flags."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

TEXT = pa.large_string()
BATCH_ROWS = 100_000
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+")


def plain_table(frame: pd.DataFrame, timezone: str) -> pa.Table:
    """Times become ISO 8601 text on the project's clock, shapes WKT, and lists JSON."""
    return pa.table({str(name): _plain_column(frame[name], timezone) for name in frame.columns})


def attributes(frame: Any) -> pd.DataFrame:
    """A layer's columns but its geometry."""
    return pd.DataFrame(frame.drop(columns=frame.geometry.name))


def joined(*parts: Any, separator: str = "") -> pa.Array:
    """Columns and constants, joined row by row."""
    texts = [pa.scalar(part, TEXT) if isinstance(part, str) else part for part in (*parts, separator)]
    return pc.binary_join_element_wise(*texts)


def _plain_column(series: pd.Series, timezone: str) -> pa.Array:
    if series.dtype.name == "geometry":
        import shapely

        return pa.array(shapely.to_wkt(series.to_numpy(), rounding_precision=7), TEXT)
    if series.dtype.kind == "M":
        return _iso_times(series, timezone)
    if series.dtype.kind == "m":
        return pa.array([None if pd.isna(span) else span.isoformat() for span in series], TEXT)
    column = pa.array(series, from_pandas=True)
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_float32(column.type):
        # By way of text, so that 37.79 does not become 37.790000915527344.
        return column.cast(pa.string()).cast(pa.float64())
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type) or column.type == pa.bool_():
        return column
    if pa.types.is_nested(column.type):
        return pa.array([None if item is None else _json(item) for item in column.to_pylist()], TEXT)
    return column.cast(TEXT)


def _iso_times(series: pd.Series, timezone: str) -> pa.Array:
    """Whole columns at once: formatting times one by one takes minutes for millions of rows."""
    zoned = series.dt.tz is not None
    clock = (series.dt.tz_convert(timezone).dt.tz_localize(None) if zoned else series).to_numpy()
    known = ~np.isnat(clock)
    unit = "s" if (clock.astype("datetime64[s]") == clock)[known].all() else "us"
    texts = pa.array(clock.astype(f"datetime64[{unit}]"), mask=~known).cast(TEXT)
    texts = pc.binary_replace_slice(texts, 10, 11, "T")
    if not zoned:
        return texts
    offsets = (clock - series.dt.tz_convert(None).to_numpy()).astype("timedelta64[s]").astype(np.int64)
    codes, offsets_s = pd.factorize(np.where(known, offsets, 0))
    return joined(texts, pa.array([_offset_text(int(each)) for each in offsets_s], TEXT).take(codes))


def _offset_text(offset_s: int) -> str:
    minutes, seconds = divmod(abs(offset_s), 60)
    text = f"{'-' if offset_s < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{seconds:02}" if seconds else text


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=str)


def one_line(text: object) -> str:
    """For paper and XML, which cannot show control characters: each run of them becomes a space."""
    return _CONTROLS.sub(" ", str(text))


def readable(value: Any) -> str:
    """A summary's or a cell's value, for people."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 1 else f"{value:,.2f}".rstrip("0").rstrip(".")
    if isinstance(value, list):
        return ", ".join(map(readable, value))
    if isinstance(value, dict):
        return "; ".join(f"{key}: {readable(item)}" for key, item in value.items())
    return str(value)
