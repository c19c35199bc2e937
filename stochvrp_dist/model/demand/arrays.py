"""Checking orders that arrive as an array of days × sites."""

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.sites import DEPOT, Sites


def as_numbers(values: object, source: str) -> FloatArray:
    """Return a copy of the values, with NaN for any that are masked."""
    try:
        array = np.asanyarray(values)
        if np.iscomplexobj(array):
            raise TypeError("they are complex")
        return np.array(np.ma.filled(array.astype(np.float64), np.nan), order="C")
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{source}: the values are not an array of numbers ({error}).\n"
            "Give a rectangular numpy array of real numbers."
        ) from None


def checked_orders(values: object, sites: Sites, source: str) -> FloatArray:
    """Return the values as orders of days, with the depots' columns, which they may lack."""
    orders, ids, depots = as_numbers(values, source), sites.ids, list(sites.depots)
    several = f", and along a third axis the loads {', '.join(sites.loads)}" * bool(sites.loads[1:])
    is_shaped = orders.ndim > 1 and orders.shape[2:] == sites.day_shape[1:]
    if not is_shaped or orders.shape[1] not in (sites.customers, len(ids)):
        raise InputError(
            f"{source}: the shape is {orders.shape}, but there are {sites.customers} sites.\n"
            f"Give a row for each day and a column for each site, without the depot{several}."
        )
    if orders.shape[1] < len(ids):
        orders = np.insert(orders, np.array(depots) - np.arange(len(depots)), 0.0, axis=1)
    for depot in (depot for depot in depots if orders[:, depot].any()):
        column = "the first" if depot == DEPOT else f"column {depot}"
        raise InputError(
            f"{source}: there are {len(ids)} columns for {sites.customers} sites, and {column} "
            f'is not 0, so it cannot be the depot "{ids[depot]}".\n'
            "Give a column for each site, without the depot."
        )
    faulty = ~(np.isfinite(orders) & (orders >= 0))
    if faulty.any():
        cell = tuple(np.argwhere(faulty)[0])
        raise InputError(
            f'{source}, day {cell[0]}: site "{ids[cell[1]]}" ordered {orders[cell]:.12g}.\n'
            "An order must be a finite number of at least 0; use 0 for no order."
        )
    return orders
