"""A set of small integers that lists its members in the order they came."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.kernels.compiling import inlined, view
from stochvrp_dist.model.arrays import BoolArray, Int32Array


class Marks(NamedTuple):
    has: BoolArray
    members: Int32Array  # the last cell is their number


def new_marks(size: int) -> Marks:
    return Marks(np.zeros(size, bool), np.zeros(size + 1, np.int32))


@inlined
def mark(marks: Marks, member: int) -> None:
    if not marks.has[member]:
        marks.has[member] = True
        marks.members[marks.members[-1]] = member
        marks.members[-1] += 1


@view
def marked(marks: Marks) -> Int32Array:
    return marks.members[: marks.members[-1]]


@inlined
def clear(marks: Marks) -> None:
    for member in marked(marks):
        marks.has[member] = False
    marks.members[-1] = 0
