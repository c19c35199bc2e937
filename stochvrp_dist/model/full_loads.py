"""An order larger than a vehicle: its full loads go directly, and the rest is an order as usual."""

import numpy as np

from stochvrp_dist.model.arrays import FloatArray, Int64Array

MOST_LOADS = 1000  # in one order


class SplitLimit(float):
    """The largest order that may be split. Unlike the capacity, no option raises it."""


def full_loads(demand: FloatArray, capacity: float) -> Int64Array:
    return np.asarray(np.maximum(np.ceil(demand / capacity - 1e-12) - 1, 0), np.int64)


def remainders(demand: FloatArray, capacity: float) -> FloatArray:
    """Above 0 wherever the demand is, so that a fixed route may carry the last load."""
    if demand.max(initial=0) <= capacity:
        return demand
    return np.minimum(demand - capacity * full_loads(demand, capacity), capacity)
