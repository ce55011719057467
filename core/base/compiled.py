"""What the compiled searches share: decorators, record types and random numbers."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel allocates, and counting references would cost more than the work.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    compiled: Function = register_jitable(**_OPTIONS)(function)
    return compiled


def inlined(function: Function) -> Function:
    """A kernel that is called so often that passing it its arguments would cost more than its work.

    What is called both from these and from plain kernels is compiled twice.
    """
    compiled: Function = register_jitable(**_OPTIONS, forceinline=True)(function)
    return compiled


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk with all that it calls."""
    compiled: Function = njit(cache=True, nogil=True, **_OPTIONS)(function)
    return compiled


def record(floats: str, integers: str, integer_type: str = "i8") -> np.dtype:
    fields = [(name, "f8") for name in floats.split()] + [(name, integer_type) for name in integers.split()]
    return np.dtype(fields, align=True)


def random_state(*seeds: int) -> np.uint64:
    return np.uint64(np.random.SeedSequence(list(seeds)).generate_state(1, np.uint64)[0] | np.uint64(1))


@kernel
def uniform(random: Any) -> float:
    """xorshift64*, so that each stream has its own repeatable state."""
    word = random[0]
    word ^= word >> np.uint64(12)
    word ^= word << np.uint64(25)
    word ^= word >> np.uint64(27)
    random[0] = word
    return float((word * np.uint64(2685821657736338717)) >> np.uint64(11)) / 2.0**53


@kernel
def below(random: Any, limit: int) -> int:
    return int(uniform(random) * limit)
