"""The one rule for what fits, and the whole numbers in which it is applied.

An order counts in billionths of the smallest capacity, and a road in billionths of the longest one
that a route may use. Each is rounded down, and then they are added up. So whatever meets a limit
exactly fits, in any unit and with any decimals. An excess of a billionth for each term does not.
"""

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array

PARTS = 10**9
MOST_LOADS = 1000  # vehicles in one order
NOISE = 1e-13  # of floats, as a share; far less than the whole numbers forgive
FLOAT_NOISE = 1e-3  # of a part: 0.3 / 0.1 must not round down to 2


def round_down(parts: FloatArray) -> FloatArray:
    return np.floor(parts + FLOAT_NOISE)


def whole_parts(values: FloatArray, scale: float, most: int) -> Int32Array:
    return np.minimum(round_down(values * scale), most).astype(np.int32)


def overfills(demand: FloatArray, capacity: float | FloatArray) -> np.ndarray:
    """Tell whether each order is too large for a vehicle of its own."""
    return demand > capacity * (1 + 1 / PARTS)


def full_loads(demand: FloatArray, capacity: float) -> Int64Array:
    """Return how many vehicles each order fills before its last load, which may be full too."""
    return np.asarray(np.maximum(np.ceil(demand / capacity - 1 / PARTS) - 1, 0), np.int64)


def last_loads(demand: FloatArray, capacity: float) -> FloatArray:
    """Return what is left of each order after its full loads: above 0 wherever it is."""
    if demand.max(initial=0) <= capacity:
        return demand
    return demand - capacity * full_loads(demand, capacity)


def scale_loads(demand: FloatArray, capacity: float) -> Int32Array:
    """Return each order's last load in parts of a vehicle. Only the lack of an order is 0."""
    parts = round_down(last_loads(demand, capacity) * (PARTS / capacity))
    return np.ascontiguousarray(np.clip(parts, demand > 0, PARTS), dtype=np.int32)


def first_load(days: FloatArray) -> FloatArray:
    """Return [day, site] from orders that may have a last axis for several loads."""
    return np.atleast_3d(days)[:, :, 0]


def is_ordered(days: FloatArray) -> BoolArray:
    return days > 0 if days.ndim == 2 else np.asarray(days.any(axis=2))


def order_sizes(days: FloatArray, capacity: float | FloatArray) -> FloatArray:
    """Return the [day, site] share of a vehicle that each order takes, in its largest load."""
    return np.asarray(days / capacity if days.ndim == 2 else (days / capacity).max(axis=2))
