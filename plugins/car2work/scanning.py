"""The compiled timetable search: from every boarding, the earliest arrival at one target.

Calls are scanned backwards in time, once for each vehicle allowed.
"""

from typing import Any, NamedTuple

from evenride.core.base.compiled import entry_point, kernel

NEVER = 1 << 30


class Scan(NamedTuple):
    """`boardings` lists each stop's calls in order of time; `changes` has rows of a stop and seconds."""

    stop: Any
    arrive_s: Any
    depart_s: Any
    can_alight: Any
    position: Any
    """A call's index in `boardings`, or -1."""
    boardings: Any
    boarding_s: Any
    first_boarding: Any
    changes: Any
    first_change: Any
    target_s: Any
    """By stop: the time on to the target, or NEVER."""
    arrival_s: Any
    """By number of changes and call: at the target, for whoever is aboard as it leaves."""
    alight: Any
    onward: Any
    best: Any
    """By number of changes and boarding: the best call from then on at that stop, or -1."""
    last_useful_s: Any


@kernel
def _best_from(scan: Scan, changes: int, stop: int, time_s: int) -> int:
    if time_s > scan.last_useful_s[changes, stop]:
        return -1
    low, high = scan.first_boarding[stop], scan.first_boarding[stop + 1]
    while low < high:
        middle = (low + high) >> 1
        if scan.boarding_s[middle] < time_s:
            low = middle + 1
        else:
            high = middle
    call: int = scan.best[changes, low]
    return call


@entry_point
def scan_calls(scan: Scan, calls: Any, most_changes: int, latest_s: int) -> None:
    """`calls` are latest first. The arrays must be clear of any earlier scan."""
    for changes in range(most_changes + 1):
        for call in calls:
            after = call + 1
            arrival_s, alight, onward = (
                scan.arrival_s[changes, after],
                scan.alight[changes, after],
                scan.onward[changes, after],
            )
            if scan.can_alight[after] and scan.arrive_s[after] <= min(arrival_s, latest_s):
                stop = scan.stop[after]
                if scan.arrive_s[after] + scan.target_s[stop] <= min(arrival_s, latest_s):
                    arrival_s, alight, onward = scan.arrive_s[after] + scan.target_s[stop], after, -1
                for index in range(scan.first_change[stop], scan.first_change[stop + 1] if changes else 0):
                    ready_s = scan.arrive_s[after] + scan.changes[index, 1]
                    other = _best_from(scan, changes - 1, scan.changes[index, 0], ready_s)
                    if other >= 0 and scan.arrival_s[changes - 1, other] < arrival_s:
                        arrival_s, alight, onward = scan.arrival_s[changes - 1, other], after, other
            scan.arrival_s[changes, call], scan.alight[changes, call], scan.onward[changes, call] = (
                arrival_s,
                alight,
                onward,
            )
            at, stop = scan.position[call], scan.stop[call]
            if at >= 0:
                later = scan.best[changes, at + 1] if at + 1 < scan.first_boarding[stop + 1] else -1
                better = arrival_s < (scan.arrival_s[changes, later] if later >= 0 else NEVER)
                scan.best[changes, at] = call if better else later
                if better and later < 0:
                    scan.last_useful_s[changes, stop] = scan.depart_s[call]


@entry_point
def read_journeys(scan: Scan, near: Any, queries: Any, found: Any) -> int:
    """Write each query's journeys that no other beats on both departure and arrival; return how many.

    A query is: its rows of `near` from and to, earliest departure, latest arrival, longest time, most
    changes. A journey is: its query, departure, arrival, then the calls to board and leave at, ended by -1.
    """
    count = 0
    for query in range(len(queries)):
        first, end, time_s, latest_s, longest_s, most = (
            queries[query, 0],
            queries[query, 1],
            queries[query, 2],
            queries[query, 3],
            queries[query, 4],
            queries[query, 5],
        )
        previous_s = NEVER
        while count < len(found):
            arrival_s, depart_s, call, used = latest_s + 1, 0, -1, 0
            for changes in range(most + 1):
                for row in range(first, end):
                    other = _best_from(scan, changes, near[row, 0], time_s + near[row, 1])
                    if other < 0:
                        continue
                    then_s, leave_s = scan.arrival_s[changes, other], scan.depart_s[other] - near[row, 1]
                    if then_s < arrival_s or (then_s == arrival_s and call >= 0 and leave_s > depart_s):
                        arrival_s, depart_s, call, used = then_s, leave_s, other, changes
            if call < 0:
                break
            time_s = depart_s + 1
            if arrival_s - depart_s > longest_s or arrival_s == previous_s:
                continue
            previous_s = arrival_s
            found[count, 0], found[count, 1], found[count, 2] = query, depart_s, arrival_s
            column = 3
            while call >= 0:
                found[count, column], found[count, column + 1] = call, scan.alight[used, call]
                call, used, column = scan.onward[used, call], used - 1, column + 2
            found[count, column] = -1
            count += 1
    return count
