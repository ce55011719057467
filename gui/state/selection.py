"""What is selected, in terms that both tables and layers understand: columns and their values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd


@dataclass(frozen=True)
class Selection:
    """`records` hold the link columns of the chosen rows, or every column of the clicked `feature`."""

    records: tuple[Mapping[str, Any], ...] = ()
    feature: tuple[str, int] | None = None
    """A layer's name and a position in its frame."""
    sought: bool = False
    """Whether the user pointed at it on the map, or searched for it."""
    context: tuple[Mapping[str, Any], ...] = ()
    """What it is part of, such as a stop's truck. On a crowded map everything else fades."""

    @property
    def station_id(self) -> str | None:
        """If all that is selected concerns one station."""
        ids = {one if isinstance(one := record.get("station_id"), str) else None for record in self.records}
        return ids.pop() if len(ids) == 1 else None


def records_at(
    frame: pd.DataFrame, positions: Sequence[int], columns: Sequence[str]
) -> tuple[dict[str, Any], ...]:
    return tuple(frame.iloc[list(positions)][list(columns)].to_dict("records"))


def matching(frame: pd.DataFrame, records: Sequence[Mapping[str, Any]], link: Sequence[str]) -> np.ndarray:
    """Positions of the rows that equal any record in all the `link` columns. A blank matches nothing."""
    import numpy as np
    import pandas as pd

    if not (records and link and all(key in frame.columns and key in records[0] for key in link)):
        return np.empty(0, int)
    wanted = pd.DataFrame(list(records), columns=list(link)).dropna()
    found = pd.MultiIndex.from_arrays([as_text(frame[key]) for key in link])
    return np.flatnonzero(found.isin(list(zip(*(as_text(wanted[key]) for key in link), strict=True))))


def as_text(values: pd.Series) -> pd.Series:
    """A blank in a column of whole numbers makes 1 into 1.0; it must still read, and match, as "1"."""
    texts = values.astype("str").fillna("")
    return texts.str.removesuffix(".0") if values.dtype.kind == "f" else texts
