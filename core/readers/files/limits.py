"""Limits far above real use, so that a runaway or hostile file is refused quickly."""

GIB = 2**30
MIB = 2**20

FILE_BYTES = 32 * GIB
"""A file as it lies on disk, and all that one archive unpacks to."""
IN_MEMORY_BYTES = 1 * GIB
"""What has to be held whole: a JSON file, a workbook's content, an archive inside an archive."""
PACKING_RATIO = 400
"""Real tables shrink some 5 to 50 times. Checked only past `PACKING_FREE_BYTES`."""
PACKING_FREE_BYTES = 64 * MIB
NESTING = 4
FILES = 200_000
LINE_BYTES = 4 * MIB
COLUMNS = 20_000
WORKBOOK_CELLS = 50_000_000
JSON_DEPTH = 64
NUMBER = 1e19
"""Above any time in nanoseconds. A larger number is unreadable, so that no sum or product overflows."""
REPEATS = 10_000
"""The runs that one row of a timetable's frequencies may stand for."""
FEED_BYTES = 256 * MIB
"""One downloaded file of a feed."""


def in_words(size_bytes: int) -> str:
    return f"{size_bytes / GIB:g} GiB" if size_bytes >= GIB else f"{size_bytes / MIB:g} MiB"
