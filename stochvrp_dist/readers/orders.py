"""Reading one day's orders."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array
from stochvrp_dist.errors import fault, quoted, some
from stochvrp_dist.model.demand.arrays import checked_orders
from stochvrp_dist.model.groups import AUTO, WEEKDAY
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.readers.bad_orders import BadOrders
from stochvrp_dist.readers.day_keys import weekdays_of
from stochvrp_dist.readers.day_order import in_order
from stochvrp_dist.readers.new_sites import is_apart, positions_in, with_new_sites
from stochvrp_dist.readers.order_rows import (
    amount_positions,
    check_capacity,
    long_rows,
    order_roles,
    orders_from_rows,
    read_amounts,
)
from stochvrp_dist.readers.positions import is_known, with_likely_positions
from stochvrp_dist.readers.tables.headers import named
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.labels import Labels, read_labels, with_known_zeros, zero_matches
from stochvrp_dist.readers.tables.reading import warn
from stochvrp_dist.readers.tables.table import TableSource, Wanted, read_table
from stochvrp_dist.readers.tables.unused import DESCRIPTIVE_ROLES, note_columns
from stochvrp_dist.readers.totals import LeftOut, beside_total, is_total, total_rows


class DayOrders(NamedTuple):
    orders: FloatArray  # [site], or [site, load]
    sites: Sites  # with any that are new
    place: Callable[[int], str]  # of a site's order
    table: InputTable | None = None  # whose rows may bring rules of their own
    site_of_row: Int32Array = np.zeros(0, np.int32)  # below 0 for a row that is left out
    key: str | None = None  # of the day's group, if the table says
    day: str | None = None  # likewise


def read_orders(
    source: TableSource | FloatArray, sites: Sites, capacity: float, by: str | None = None
) -> DayOrders:
    """Read one day's orders from a table or an array."""
    if isinstance(source, np.ndarray):
        name, is_one_day = "the orders array", source.ndim <= len(sites.day_shape)
        orders = checked_orders(source[np.newaxis] if is_one_day else source, sites, name)
        if len(orders) != 1:
            raise fault(name, f"it holds {len(orders)} days", "Give the orders of one day.")
        check_capacity(orders, name, sites, capacity)
        return DayOrders(orders[0], sites, lambda _: name)
    table = read_table(source, "orders", Wanted(order_roles(sites), sites.ids))
    table = with_likely_positions(table) if sites.geographic else table
    table, points = _orders_alone(_with_known_ids(table, sites), sites)
    day, bad = _only_day(table), BadOrders()
    keys = named(WEEKDAY if by == AUTO else by, table.header) if by else []
    used = [*amount_positions(table, sites), *keys]
    known, sites = sites, with_new_sites(table, points, sites)
    described = DESCRIPTIVE_ROLES if sites is not known else ()
    note_columns(table, ("site", "day", *described), used, DESCRIPTIVE_ROLES, sites.index)
    rows = bad.voided(long_rows(table, None, sites), sites)
    bad.report(table.name)
    return DayOrders(
        orders_from_rows(rows, sites, capacity)[0],
        sites,
        lambda site: table.place(int((rows.site == site).argmax())),
        table,
        rows.site,
        by and _key(table, by),
        day,
    )


def _with_known_ids(table: InputTable, sites: Sites) -> InputTable:
    """Restore the leading zeros of the ids, unless the row's position says that the site is new."""
    labels = read_labels(table, "site", may_be_blank=True)
    if not (matches := zero_matches(labels.distinct, sites.ids)):
        return table
    points = positions_in(table, sites)
    if points is not None and sites.coordinates is not None:
        given = points[[labels.first_row(label) for label in matches]]
        planned = sites.coordinates[[sites.index[site] for site in matches.values()]]
        if is_apart(given, planned, sites).any():
            return table
    ids, columns = with_known_zeros(labels, sites.ids, table.name).per_row(), list(table.columns)
    columns[table.position("site")] = pa.chunked_array([ids], pa.string())
    return replace(table, columns=columns)


def _key(table: InputTable, by: str) -> str | None:
    is_weekday = by in (WEEKDAY, AUTO)
    days = read_labels(table, "day").distinct[:1] if is_weekday and table.has("day") else []
    if days and (weekdays := weekdays_of(table.name, days)):
        return weekdays[0]
    for position in named(WEEKDAY if is_weekday else by, table.header):
        keys = set(read_labels(table, by, position, may_be_blank=True).distinct) - {""}
        if len(keys) > 1:
            cause = f"its rows differ in {quoted(table.header[position])}"
            raise fault(table.name, cause, "Keep the rows of one day.")
        return next(iter(keys), None)
    return None


def _orders_alone(table: InputTable, sites: Sites) -> tuple[InputTable, FloatArray | None]:
    """Leave out totals, and unknown sites that order nothing. Return any positions too."""
    site, points = read_labels(table, "site", may_be_blank=True), positions_in(table, sites)
    amounts = np.nan_to_num(read_amounts(table, site, sites), nan=np.inf, neginf=np.inf)
    placed = () if points is None else site.only_rows(is_known(points)).distinct
    is_site = {*sites.ids, *(label for label in placed if beside_total(label) != "")} - {""}
    first = np.where(np.isinf(amounts[0]), 0, amounts[0])
    is_other, left_out = total_rows(table, site, None, first, is_site.__contains__), LeftOut()
    is_other &= ~site.where(sites.index.__contains__) | _is_among_several(site)
    if table.has("day"):
        is_other |= read_labels(table, "day", may_be_blank=True).where(is_total)
    left_out.add_rows(table, is_other, site)
    left_out.report()
    ordering = {*sites.ids, "", *site.only_rows(np.count_nonzero(amounts, axis=0) > 0).distinct}
    if (is_idle := site.where(lambda label: label not in ordering) & ~is_other).any():
        idle = some(site.only_rows(is_idle).distinct)
        warn(table.name, f"these are not among the sites, but order nothing: {idle}.")
    is_other |= is_idle
    return table.without(is_other), None if points is None else points[~is_other]


def _is_among_several(labels: Labels) -> BoolArray:
    return np.asarray(np.bincount(labels.codes)[labels.codes] > 1)


def _only_day(table: InputTable) -> str | None:
    """Refuse a history given by mistake, which would add up to one heavy day."""
    if not table.has("day"):
        return None
    days = in_order(table.name, table.place, read_labels(table, "day"))
    if len(days.distinct) > 1:
        first, second = days.distinct[:2]
        raise fault(
            table.place(days.first_row(second)),
            f"there are orders of several days, such as {quoted(first)} and {quoted(second)}",
            "Keep the rows of one day.",
        )
    return next(iter(days.distinct), None)
