"""From rows of site and demand to an array of days × sites."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array
from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.model.problem import SplitLimit
from stochvrp_dist.model.sites import DEPOT, Sites
from stochvrp_dist.model.units import MOST_LOADS, overfills
from stochvrp_dist.readers.amounts import Amounts
from stochvrp_dist.readers.tables.headers import EACH_ROW
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.labels import (
    BLANK,
    Labels,
    read_labels,
    site_indices,
    with_known_zeros,
)
from stochvrp_dist.readers.tables.numbers import read_numbers
from stochvrp_dist.readers.tables.reading import SKIP_THEM, current, note_fact, refuse, warn

MAX_CELLS = 500_000_000  # 4 GB of orders


class OrderRows(NamedTuple):
    name: str
    place: Callable[[int], str]  # of a row
    days: Labels | None  # without them, all the rows are one day's
    site: Int32Array  # [row]
    demand: FloatArray  # [row], or [row, load] for several loads


def site_labels(table: InputTable, sites: Sites) -> Labels:
    labels = read_labels(table, "site", may_be_blank=True)
    return with_known_zeros(labels, sites.ids, table.whole or table.name)


def counts_rows(table: InputTable, sites: Sites) -> bool:
    """Tell whether each row stands for the amount of --each-row."""
    return bool(current().conventions.each_row) and not Amounts.of(sites).are_in(table)


def amount_positions(table: InputTable, sites: Sites) -> list[int]:
    return [] if counts_rows(table, sites) else Amounts.of(sites).positions(table)


def read_amounts(table: InputTable, named: Labels, sites: Sites) -> FloatArray:
    """Read the [load, row] amounts of rows that name these sites."""
    if not counts_rows(table, sites):
        amounts = Amounts.of(sites)
        return amounts.completed(
            table, read_numbers(table, amounts.positions(table), may_skip=True)
        )
    current().roles_found.add(EACH_ROW)
    amount = current().conventions.each_row or 0
    note_fact(table.whole or table.name, f"each row is an amount of {amount:g}")
    is_order = named.where(lambda label: label and sites.index.get(label) not in sites.depots)
    return np.tile(amount * is_order, (len(sites.loads), 1))


def long_rows(table: InputTable, days: Labels | None, sites: Sites) -> OrderRows:
    named = site_labels(table, sites)
    return as_rows(table, days, named, read_amounts(table, named, sites), sites)


def as_rows(
    table: InputTable, days: Labels | None, named: Labels, demand: FloatArray, sites: Sites
) -> OrderRows:
    """`demand` is [load, row]."""
    site = site_indices(named, sites.ids, table.place)
    # A row with only its day says that nobody ordered.
    if (is_blank := site == BLANK).any() and not current().conventions.skip_bad_rows:
        refuse(
            np.flatnonzero(is_blank & np.nan_to_num(demand).any(axis=0)),
            lambda row: fault(
                table.place(row),
                "the site is missing",
                f"Fill it in, or remove the row.{SKIP_THEM}",
            ),
        )
    place = table.place if table.parts else replace(table, columns=[]).place  # to let go of them
    return OrderRows(table.name, place, days, site, demand.T if sites.loads[1:] else demand[0])


def orders_from_rows(order_rows: OrderRows, sites: Sites, capacity: float) -> FloatArray:
    """Add the rows up to [day, site] orders. `capacity` is the largest order allowed."""
    if order_rows.demand.ndim == 1:
        return _one_load(order_rows, sites, capacity, sites.loads[0])
    loads = zip(order_rows.demand.T, sites.loads, strict=True)
    return np.dstack(
        [_one_load(order_rows._replace(demand=d), sites, capacity, n) for d, n in loads]
    )


def _one_load(order_rows: OrderRows, sites: Sites, capacity: float, load: str) -> FloatArray:
    name, place, days, site, demand = order_rows
    shape = (len(days.distinct) if days else 1, len(sites))
    if shape[0] * shape[1] > MAX_CELLS:
        raise fault(
            name,
            f"{shape[0]:,} days of {shape[1] - 1:,} sites are too many to hold",
            f"Check the day column, keep at most {MAX_CELLS // shape[1]:,} days, or give Parquet "
            "in which each day's rows are together.",
        )
    if (is_void := site < 0).any():
        site, demand = np.where(is_void, DEPOT, site), np.where(is_void, 0, demand)

    def order(row: int, amount: str) -> str:
        when = f" on day {quoted(days.at(row))}" if days else ""
        return f"site {quoted(sites.ids[site[row]])} {amount}{when}"

    def unusable(row: int) -> InputError:
        what = f"has no {load}" if np.isnan(demand[row]) else f"ordered {demand[row]:.12g}"
        if site[row] in sites.depots[1:]:
            return fault(
                place(row), f"{order(row, what)}, but it is a depot of the fleet", "Remove the row."
            )
        if site[row] == DEPOT:
            silent = np.setdiff1d(np.arange(1, len(sites)), site[demand > 0])
            hint = f" Only {quoted(sites.ids[silent[0]])} never orders." if len(silent) == 1 else ""
            way_out = (
                f"If another site is the depot, name it with --depot.{hint} If none is, give the "
                "depot's position with --depot-at. If this one is, remove its orders."
            )
            return fault(place(row), f"{order(row, what)}, but it is the depot", way_out)
        way_out = (
            f"Give a number of at least 0, or remove the row if there was no order.{SKIP_THEM}"
        )
        return fault(place(row), order(row, what), way_out)

    is_depot = np.isin(site, sites.depots) if sites.depots[1:] else site == DEPOT
    faulty = ~(np.isfinite(demand) & (demand >= 0)) | (is_depot & (demand != 0))
    if faulty.any():
        rows = np.flatnonzero(faulty)
        at_depot = is_depot[rows]  # one cause, however many days it shows on
        refuse(np.sort([*rows[at_depot][:1], *rows[~at_depot]]), unusable)
        demand = np.where(faulty, 0, demand)

    cell = days.codes * np.int64(len(sites)) + site if days else site.astype(np.int64)
    orders = np.zeros(shape[0] * shape[1])
    orders[cell] = demand
    seen = np.zeros(len(orders), bool)
    seen[cell] = True
    if np.count_nonzero(seen) < len(cell):
        rows = np.flatnonzero((np.bincount(cell)[cell] > 1) & (site != DEPOT))
        if len(rows) and load == sites.loads[0] and EACH_ROW not in current().roles_found:
            warn(
                place(int(rows[0])),
                f"{order(int(rows[0]), 'has several rows')}. Such rows were added up: "
                f"{len(rows):,} rows became {len(np.unique(cell[rows])):,}.",
            )
        rows = rows[np.argsort(demand[rows])]  # a float sum depends on its order
        orders[cell[rows]] = 0
        np.add.at(orders, cell[rows], demand[rows])
        orders[(orders > capacity) & ~overfills(orders, capacity)] = capacity

    def oversize(row: int) -> InputError:
        total = orders[cell[row]]
        amount = f"ordered {total:.12g}" + (" over several rows" if total > demand[row] else "")
        return oversize_fault(place(row), order(row, amount), capacity)

    if overfills(orders.max(), capacity):
        rows = np.flatnonzero(overfills(orders[cell], capacity))
        refuse(np.sort(rows[np.unique(cell[rows], return_index=True)[1]]), oversize)
    return orders.reshape(shape)


def check_capacity(orders: FloatArray, source: str, sites: Sites, capacity: float) -> None:
    """Refuse any order above the capacity in an array of [day, site]."""
    if (is_oversize := overfills(orders, capacity)).any():
        day, site = np.argwhere(is_oversize)[0]
        order = f"site {quoted(sites.ids[site])} ordered {orders[day, site]:.12g}"
        raise oversize_fault(f"{source}, day {day}", order, capacity)


def oversize_fault(place: str, order: str, capacity: float) -> InputError:
    if isinstance(capacity, SplitLimit):
        cause = f"{order}, more than {MOST_LOADS:,} times the capacity"
        return fault(place, cause, "Check that the orders and --capacity have the same unit.")
    return fault(
        place,
        f"{order}, more than the capacity of {capacity:.12g}",
        "Raise --capacity, or plan with --oversize split to send the full loads directly.",
    )


def order_roles(sites: Sites) -> tuple[str, ...]:
    """Return the roles by which a table of orders is found. Named loads have none."""
    is_needed = sites.loads == ("demand",) and not current().conventions.each_row
    return ("site", "demand") if is_needed else ("site",)
