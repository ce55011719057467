"""Ways from libosmium's line format. Parsing it in bulk is several times faster than asking each object."""

import functools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from evenride.core.readers.roads.extract import Way
from evenride.core.readers.roads.tags import LAND_KEYS, WAY_KEYS
from evenride.core.readers.table.json_text import encodable

FORMAT = "opl,add_metadata=false,locations_on_ways=true"
_BATCH_BYTES = 2**21
_NOWHERE = 999
_TO_COMMAS = bytes.maketrans(b"xy", b",,")
_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_KEYS = WAY_KEYS | set(LAND_KEYS)


class WayBatch(NamedTuple):
    """Way `i` has the nodes from `first[i]` up to `first[i + 1]`."""

    ids: list[int]
    tags: list[bytes]
    first: list[int]
    nodes: NDArray[np.int64]
    points: NDArray[np.float64]

    def corners(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        starts = self.first[:-1]
        return np.fmin.reduceat(self.points, starts), np.fmax.reduceat(self.points, starts)

    def way(self, index: int) -> Way:
        span = slice(self.first[index], self.first[index + 1])
        tags = dict(filter(None, map(_tag, self.tags[index][1:].split(b","))))
        # A copy, so that a way does not keep its whole batch in memory.
        return Way(tags, self.nodes[span].tolist(), self.points[span].copy())


def way_batches(path: Path) -> Iterator[WayBatch]:
    with path.open("rb") as file:
        while lines := file.readlines(_BATCH_BYTES):
            ids, tags, refs = zip(*map(bytes.split, lines), strict=True)
            # A way with no nodes gets one that is nowhere, and is set aside like any other without length.
            listed = [b"Nn0xy" if text == b"N" else text for text in refs]
            text = b",".join(listed).replace(b"xy", b"x%dy%d" % (_NOWHERE, _NOWHERE))
            cells = pc.split_pattern(
                pa.array([text.translate(_TO_COMMAS, b"Nn")], pa.string()), ","
            ).flatten()
            numbers = cells.cast(pa.float64()).to_numpy().reshape(-1, 3)
            points = np.where(numbers[:, 1:] == _NOWHERE, np.nan, numbers[:, 1:])
            first = np.cumsum([0, *(text.count(b"n") for text in listed)]).tolist()
            # Floats would round the largest ids.
            nodes = cells.take(np.arange(0, len(cells), 3)).cast(pa.int64()).to_numpy()
            yield WayBatch([int(i[1:]) for i in ids], list(tags), first, nodes, points)


@functools.lru_cache(maxsize=2**15)
def _tag(text: bytes) -> tuple[str, str] | None:
    key, _, value = text.decode(errors="replace").partition("=")
    if key not in _KEYS:
        return None
    return key, encodable(_ESCAPE.sub(lambda code: chr(int(code[1], 16)), value))
