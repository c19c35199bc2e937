"""From rows of site and demand to an array of days × sites."""

import numpy as np

from stochvrp_dist.files.reading.faults import fault, quoted, warn
from stochvrp_dist.files.reading.labels import Labels, read_site_indices
from stochvrp_dist.files.reading.numbers import read_numbers
from stochvrp_dist.files.reading.table import InputTable
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.errors import InputError
from stochvrp_dist.model.problem import DEPOT, Sites

MAX_CELLS = 500_000_000  # 4 GB of orders
SUM_ROUNDING = 1e-12


def orders_from_rows(
    table: InputTable, days: Labels | None, sites: Sites, capacity: float
) -> FloatArray:
    """[day, site]; without days, all the rows are one day's."""
    shape = (len(days.distinct) if days else 1, len(sites))
    if shape[0] * shape[1] > MAX_CELLS:
        raise fault(
            table.name,
            f"{shape[0]:,} days of {shape[1] - 1:,} sites are too many to hold",
            f"Check the day column, or keep at most {MAX_CELLS // shape[1]:,} days.",
        )
    site = read_site_indices(table, sites)
    demand = read_numbers(table, [table.position("demand")])[0]

    def order(row: int, amount: str) -> str:
        when = f" on day {quoted(days.at(row))}" if days else ""
        return f"site {quoted(sites.ids[site[row]])} {amount}{when}"

    faulty = ~(np.isfinite(demand) & (demand >= 0)) | ((site == DEPOT) & (demand != 0))
    if faulty.any():
        row = int(faulty.argmax())
        what = "has no demand" if np.isnan(demand[row]) else f"ordered {demand[row]:.12g}"
        if site[row] == DEPOT:
            way_out = "Remove the row, or name the right depot with --depot."
            raise fault(table.place(row), f"{order(row, what)}, but it is the depot", way_out)
        way_out = "Give a number of at least 0, or remove the row if there was no order."
        raise fault(table.place(row), order(row, what), way_out)

    cell = days.codes * np.int64(len(sites)) + site if days else site.astype(np.int64)
    orders = np.zeros(shape[0] * shape[1])
    orders[cell] = demand
    seen = np.zeros(len(orders), bool)
    seen[cell] = True
    repeats = len(cell) - np.count_nonzero(seen)
    if repeats:
        rows = np.flatnonzero(np.bincount(cell)[cell] > 1)
        warn(
            table.place(int(rows[0])),
            f"{order(int(rows[0]), 'has several rows')}. "
            f"Such rows were added up: {len(rows):,} rows became {len(rows) - repeats:,}.",
        )
        rows = rows[np.argsort(demand[rows])]  # a float sum depends on its order
        orders[cell[rows]] = 0
        np.add.at(orders, cell[rows], demand[rows])
        orders[(orders > capacity) & (orders <= capacity * (1 + SUM_ROUNDING))] = capacity
    if orders.max() > capacity:
        row = int((orders[cell] > capacity).argmax())
        total = orders[cell[row]]
        amount = f"ordered {total:.12g}" + (" over several rows" if total > demand[row] else "")
        raise _oversize(table.place(row), order(row, amount), capacity)
    return orders.reshape(shape)


def check_capacity(orders: FloatArray, source: str, sites: Sites, capacity: float) -> None:
    """For orders that came as an array of [day, site]."""
    if (orders > capacity).any():
        day, site = np.argwhere(orders > capacity)[0]
        order = f"site {quoted(sites.ids[site])} ordered {orders[day, site]:.12g}"
        raise _oversize(f"{source}, day {day}", order, capacity)


def _oversize(place: str, order: str, capacity: float) -> InputError:
    return fault(
        place,
        f"{order}, more than the capacity of {capacity:.12g}",
        "Raise --capacity, or take the full loads out of the order and send them directly.",
    )
