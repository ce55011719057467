"""The compiled search. Unlike scipy's, it adds up metres on the way and stops at the last target."""

import numpy as np
from numba import njit
from numpy.typing import NDArray


@njit(cache=True, nogil=True)
def search(
    first_link: NDArray[np.int32],
    link_head: NDArray[np.int32],
    link_s: NDArray[np.float64],
    link_m: NDArray[np.float64],
    source: int,
    is_target: NDArray[np.bool_],
    targets_left: int,
    seconds: NDArray[np.float64],
    metres: NDArray[np.float64],
    reached_by: NDArray[np.int32],
    heap_s: NDArray[np.float64],
    heap_node: NDArray[np.int32],
) -> None:
    """Fill `seconds` (given as infinities), `metres` and `reached_by`. The heap needs room for every link."""
    seconds[source] = metres[source] = heap_s[0] = 0.0
    heap_node[0] = source
    size = 1
    while size > 0 and targets_left > 0:
        now_s, node = heap_s[0], heap_node[0]
        size -= 1
        last_s, last_node = heap_s[size], heap_node[size]
        hole, child = 0, 1
        while child < size:
            # Added as a number, because a branch here is mispredicted half the time.
            child += heap_s[child + 1] < heap_s[child]
            if heap_s[child] >= last_s:
                break
            heap_s[hole], heap_node[hole] = heap_s[child], heap_node[child]
            hole, child = child, 2 * child + 1
        heap_s[hole], heap_node[hole] = last_s, last_node

        if now_s > seconds[node]:
            continue
        if is_target[node]:
            targets_left -= 1
        for link in range(first_link[node], first_link[node + 1]):
            head, then_s = link_head[link], now_s + link_s[link]
            if then_s < seconds[head]:
                seconds[head], metres[head], reached_by[head] = then_s, metres[node] + link_m[link], link
                hole = size
                size += 1
                while hole > 0 and heap_s[(hole - 1) >> 1] > then_s:
                    parent = (hole - 1) >> 1
                    heap_s[hole], heap_node[hole] = heap_s[parent], heap_node[parent]
                    hole = parent
                heap_s[hole], heap_node[hole] = then_s, head
