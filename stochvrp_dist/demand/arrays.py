"""Checking orders that arrive as an array of days × sites."""

import numpy as np

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.sites import DEPOT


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


def checked_orders(values: object, ids: tuple[str, ...], source: str) -> FloatArray:
    """Return the values as [day, site] orders with the depot's column, which they may lack."""
    orders = as_numbers(values, source)
    if orders.ndim != 2 or orders.shape[1] not in (len(ids) - 1, len(ids)):
        raise InputError(
            f"{source}: the shape is {orders.shape}, but there are {len(ids) - 1} sites.\n"
            "Give a row for each day and a column for each site, without the depot."
        )
    if orders.shape[1] < len(ids):
        orders = np.insert(orders, DEPOT, 0.0, axis=1)
    elif orders[:, DEPOT].any():
        raise InputError(
            f"{source}: there are {len(ids)} columns for {len(ids) - 1} sites, and the first "
            f'is not 0, so it cannot be the depot "{ids[DEPOT]}".\n'
            "Give a column for each site, without the depot."
        )
    faulty = ~(np.isfinite(orders) & (orders >= 0))
    if faulty.any():
        day, site = np.argwhere(faulty)[0]
        raise InputError(
            f'{source}, day {day}: site "{ids[site]}" ordered {orders[day, site]:.12g}.\n'
            "An order must be a finite number of at least 0; use 0 for no order."
        )
    return orders
