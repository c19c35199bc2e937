"""Running kernels as Python, under NUMBA_DISABLE_JIT=1: for a debugger, and to check every index.

Compiled code reads a record's fields as attributes, and computes in 64 bits whatever an array
holds. These wrappers make numpy's arrays do the same.
"""

from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

import numpy as np

from stochvrp_dist.kernels.computed_arcs import ComputedArcs


def interpreted(function: Callable[..., Any]) -> Any:
    @wraps(function)
    def run(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*map(_wrapped, arguments))

    return run


def _wrapped(value: Any) -> Any:
    if isinstance(value, np.signedinteger | np.bool_):
        return value.item()
    if isinstance(value, ComputedArcs):
        return _Array(value[:])  # type: ignore[index]
    if isinstance(value, np.ndarray | np.void):
        return _Array(value)
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_wrapped, value))
    return value


class _Array:
    """An array, or one record of an array."""

    _held: Any

    def __init__(self, held: Any) -> None:
        vars(self)["_held"] = held

    def __len__(self) -> int:
        return len(self._held)

    def __iter__(self) -> Iterator[Any]:
        return map(_wrapped, self._held)

    def __getitem__(self, index: Any) -> Any:
        return _wrapped(self._held[index])

    def __getattr__(self, name: str) -> Any:
        return getattr(self._held, name) if name in ("shape", "dtype") else self[name]

    def __setitem__(self, index: Any, value: Any) -> None:
        # An array of one number is cut to the width of its place, where a Python int is refused.
        self._held[index] = value._held if isinstance(value, _Array) else np.array(value)

    __setattr__ = __setitem__
