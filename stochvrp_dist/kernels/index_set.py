"""A set of small integers that lists its members in the order they came."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, Int32Array
from stochvrp_dist.kernels.compiling import inlined, view
from stochvrp_dist.kernels.references import by_reference


@by_reference
class IndexSet(NamedTuple):
    has: BoolArray
    listed: Int32Array  # the members, and in the last cell how many they are


def new_index_set(size: int) -> IndexSet:
    return IndexSet(np.zeros(size, bool), np.zeros(size + 1, np.int32))


@inlined
def insert(indices: IndexSet, member: int) -> None:
    if not indices.has[member]:
        indices.has[member] = True
        indices.listed[indices.listed[-1]] = member
        indices.listed[-1] += 1


@view
def members(indices: IndexSet) -> Int32Array:
    return indices.listed[: indices.listed[-1]]


@inlined
def clear(indices: IndexSet) -> None:
    for member in members(indices):
        indices.has[member] = False
    indices.listed[-1] = 0
