"""The imported `travel_times` table, laid out for a list of places."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from evenride.core.base.basics import Floats


def own_matrices(table: pd.DataFrame, ids: Sequence[str | None]) -> tuple[Floats, Floats]:
    """Seconds and metres, NaN where the table lacks them. Places with one id are no distance apart."""
    place, distinct = pd.factorize(pd.Series(list(ids), dtype="str"))
    origin, destination = (distinct.get_indexer(table[key]) for key in ("from_station", "to_station"))
    wanted = (origin >= 0) & (destination >= 0)

    def laid_out(column: str) -> Floats:
        # A place with no id has the number -1, which is the spare last row and column.
        by_id = np.full((len(distinct) + 1, len(distinct) + 1), np.nan)
        by_id[origin[wanted], destination[wanted]] = table[column].to_numpy(float)[wanted]
        np.fill_diagonal(by_id[:-1, :-1], 0)
        matrix = by_id[np.ix_(place, place)]
        np.fill_diagonal(matrix, 0)
        return matrix

    return laid_out("seconds"), laid_out("metres")
