"""Reading a history of orders."""

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.errors import fault, some
from stochvrp_dist.model.demand.arrays import checked_orders
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.groups import AUTO, WEEKDAY
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.options.sources import Sources
from stochvrp_dist.readers.bad_orders import BadOrders
from stochvrp_dist.readers.day_keys import read_keys
from stochvrp_dist.readers.day_order import among_dates, is_date
from stochvrp_dist.readers.history_parts import Part, joined_rows
from stochvrp_dist.readers.new_sites import Newcomers, newcomers_in
from stochvrp_dist.readers.order_rows import (
    amount_positions,
    as_rows,
    check_capacity,
    order_roles,
    orders_from_rows,
    read_amounts,
    site_labels,
)
from stochvrp_dist.readers.tables.headers import named
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.joining import stretches_of
from stochvrp_dist.readers.tables.labels import Labels, filled, read_labels
from stochvrp_dist.readers.tables.locations import name_of, shown
from stochvrp_dist.readers.tables.reading import current, note_fact, warn
from stochvrp_dist.readers.tables.table import Otherwise, Wanted, is_placed, read_tables
from stochvrp_dist.readers.tables.unused import DESCRIPTIVE_ROLES, note_columns
from stochvrp_dist.readers.totals import LeftOut, total_rows
from stochvrp_dist.readers.wide import wide_part

ROLES = ("day", "site", "demand")


class StatedHistory(NamedTuple):
    days: History
    is_listed: BoolArray  # [site] whether any row names it, if only with an amount of 0
    newcomers: list[Newcomers]  # each has the sites so far


def read_history(source: Sources, sites: Sites, capacity: float, by: str | None = None) -> History:
    return read_stated_history(source, sites, capacity, by).days


def read_stated_history(
    source: Sources, sites: Sites, capacity: float, by: str | None, takes_new_sites: bool = False
) -> StatedHistory:
    """Read a history from long or wide tables, or from an array of days × sites."""
    newcomers = list[Newcomers]()
    if isinstance(source, np.ndarray):
        days = _from_array(source, sites, capacity, by)
        return StatedHistory(days, np.ones(len(sites), bool), newcomers)
    wanted = Wanted(("day", *order_roles(sites)), sites.ids, Otherwise.KEEP)
    parts, others, left_out, bad = list[Part](), list[InputTable](), LeftOut(), BadOrders()
    for table in _tables(source, wanted):
        if takes_new_sites and (new := newcomers_in(table, sites)):
            newcomers, sites = [*newcomers, new], new.sites
        if not (found := _parts(table, sites, wanted, left_out, bad, by)):
            others.append(table)
        parts += [p if by else p._replace(table=replace(p.table, columns=[])) for p in found]
    if any(part.table.is_sheet and _has_dates(part) for part in parts):  # and so not a summary
        others += [p.table for p in parts if p.table.is_sheet and not _has_dates(p)]
        parts = [part for part in parts if part.table not in others]
    name = parts[0].table.name if len(parts) == 1 else history_name(source)
    bad.report(name)
    if not any(part.days.distinct for part in parts):
        _refuse_without_days(name, others, wanted)
    _say_of(others, name)
    left_out.report()
    rows, day_of = joined_rows(parts, name, sites)
    labels = tuple(rows.days.distinct if rows.days else ())
    keys = read_keys([part.table for part in parts], name, labels, day_of, by) if by else ()
    is_listed = np.zeros(len(sites) + 2, bool)
    is_listed[rows.site] = True  # a row without a site has -1 or -2
    days = History(labels, orders_from_rows(rows, sites, capacity), keys)
    return StatedHistory(days, is_listed[:-2], newcomers)


def history_name(source: Sources) -> str:
    first, *others = source if isinstance(source, list | tuple) else [source]
    name = shown(first) if isinstance(first, str | os.PathLike) else "the history"
    return f"{name} and {len(others):,} more" if others else name


def _from_array(source: FloatArray, sites: Sites, capacity: float, by: str | None) -> History:
    name = "the history array"
    orders = checked_orders(source, sites, name)
    check_capacity(orders, name, sites, capacity)
    if len(orders) == 0:
        raise fault(name, "there are no days", "Give a row for each day.")
    labels = tuple(map(str, range(len(orders))))
    return History(labels, orders, read_keys([], name, labels, {}, by) if by else ())


def _tables(source: Sources, wanted: Wanted) -> Iterator[InputTable]:
    if not isinstance(source, list | tuple):
        yield from read_tables(source, "history", wanted)
        return
    for number, each in enumerate(source, start=1):
        yield from read_tables(each, f"history's number {number}", wanted)


def _parts(
    table: InputTable,
    sites: Sites,
    wanted: Wanted,
    left_out: LeftOut,
    bad: BadOrders,
    by: str | None,
) -> list[Part]:
    """Return the table's orders, or nothing if it holds something else, as one of several may."""
    is_long = all(map(table.has, wanted.roles))
    if len(table) == 0:
        return []
    if not (is_long or sites.loads[1:]) and (part := wide_part(table, sites, left_out)):
        return [part._replace(rows=bad.voided(part.rows, sites))]
    if not is_long and (
        table.is_sheet or (table.whole and is_placed(table) and not table.has("day"))
    ):
        return []
    table.require(wanted.roles)
    day = read_labels(table, "day", may_be_blank=True)
    if stretches := stretches_of(table, day, wanted.roles):
        return [
            part for each in stretches for part in _parts(each, sites, wanted, left_out, bad, by)
        ]
    keys = named(WEEKDAY if by == AUTO else by, table.header) if by else []
    used = [*amount_positions(table, sites), *keys]
    note_columns(table, ("day", "site"), used, DESCRIPTIVE_ROLES, sites.index)
    return [_long_part(table, day, sites, left_out, bad)]


def _long_part(
    table: InputTable, day: Labels, sites: Sites, left_out: LeftOut, bad: BadOrders
) -> Part:
    site = site_labels(table, sites)
    demand = read_amounts(table, site, sites)
    is_other = total_rows(
        table, site, day, np.where(np.isinf(demand[0]), np.nan, demand[0]), sites.index.__contains__
    )
    if "" in site.distinct:  # a line below the table, say
        is_idle = site.where(lambda label: not label) & ~np.nan_to_num(demand).any(axis=0)
        is_other |= is_idle & day.where(among_dates(day.distinct).__contains__)
    left_out.add_rows(table, is_other, day, site)
    if "" in day.distinct:  # a sales export may have a row for the depot's position
        is_depot = site.where(lambda label: sites.index.get(label) in sites.depots)
        is_other |= (
            is_depot & day.where(lambda label: not label) & ~np.nan_to_num(demand).any(axis=0)
        )
    if is_other.any():
        table, demand = table.without(is_other), demand[:, ~is_other]
        day, site = day.only_rows(~is_other), site.only_rows(~is_other)
    if current().conventions.skip_bad_rows:
        is_bad = bad.among(as_rows(table, day, site, demand, sites), sites, _is_undated(day))
        table, demand = table.without(is_bad), demand[:, ~is_bad]
        day, site = day.only_rows(~is_bad), site.only_rows(~is_bad)
    rows = as_rows(table, filled(day, "day", table.place), site, demand, sites)
    return Part(table, rows, lambda label: rows.place(day.first_row(label)))


def _is_undated(day: Labels) -> BoolArray:
    """Tell which rows have no day, or none that is a date where most days are."""
    are_dates = sum(map(is_date, day.distinct)) > len(day.distinct) / 2
    return day.where(lambda label: not label or (are_dates and not is_date(label)))


def _has_dates(part: Part) -> bool:
    return any(map(is_date, part.days.distinct))


def _refuse_without_days(name: str, others: list[InputTable], wanted: Wanted) -> None:
    for table in others[:1]:
        if len(table) == 0 and (table.has("site") or table.has("day")):
            raise fault(table.name, "there is a header but no days", "Add a row for each order.")
        table.require(wanted.roles)
    raise fault(name, "there are no days", "Add a row for each.")


def _say_of(others: list[InputTable], name: str) -> None:
    """Name the tables that hold no orders. The sites, and an empty part, are no loss."""
    lost = [t for t in others if not (is_placed(t) or (len(t) == 0 and t.is_part))]
    for table in (table for table in others if table not in lost and len(table)):
        note_fact(table.name, "it lists sites, and no orders")
    if lost:
        names = some(name_of(table.name) for table in lost)
        warn(name, f"these hold no orders by day, and are left out: {names}.")
