"""The problem of one morning: with its new sites, and the rules that its orders bring."""

from dataclasses import replace
from typing import cast

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array
from stochvrp_dist.model.clock import Clock, overlap
from stochvrp_dist.model.lines import Distances, Lines, dense
from stochvrp_dist.model.opening_hours import Hours, widened_to
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.pipeline.problem_rules import repeated_daily, unserved_costs
from stochvrp_dist.readers.new_sites import SAMPLED_SITES, Newcomers
from stochvrp_dist.readers.orders import DayOrders
from stochvrp_dist.readers.site_rules import (
    barred_kinds,
    ignored_rules,
    note_rules,
    read_access,
    read_hours,
    read_unserved_costs,
    with_likely_windows,
)
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.reading import warn
from stochvrp_dist.readers.tables.time_numbers import LEAST_SECONDS
from stochvrp_dist.readers.tables.unused import note_columns


def with_the_days_rules(problem: RoutingProblem, day: DayOrders | Newcomers) -> RoutingProblem:
    """Extend the problem to the day's sites. A rule in an order's row replaces its site's."""
    if day.table is None:
        return problem
    clock, barred, has_clock = problem.clock, problem.barred, problem.clock is not None
    table = with_likely_windows(day.table) if has_clock else day.table
    roles = note_rules(table, has_clock, bool(problem.fleet))
    note_columns(table, roles, excused=ignored_rules(has_clock), ids=day.sites.index)
    is_order = (day.site_of_row >= 0) & ~np.isin(day.site_of_row, problem.sites.depots)
    table, site = table.only_rows(is_order), day.site_of_row[is_order]
    if day.sites is problem.sites and not any(map(table.has, roles)):
        return problem
    if problem.fleet:
        barred = _barred(problem, day.sites, table, site)
    if clock is not None:
        clock = _clock(problem, clock, day.sites, table, site)
    prices = _unserved_costs(problem, day.sites, table, site)
    return replace(problem, sites=day.sites, clock=clock, barred=barred, unserved_cost=prices)


def _unserved_costs(
    problem: RoutingProblem, sites: Sites, table: InputTable, site: Int32Array
) -> FloatArray | None:
    prices, given = np.full((2, len(sites)), np.nan)
    if problem.unserved_cost is not None:
        prices[: len(problem.sites)] = problem.unserved_cost
    np.fmax.at(given, site, read_unserved_costs(table))
    prices[~np.isnan(given)] = given[~np.isnan(given)]
    return unserved_costs(prices, problem.options)


def _barred(
    problem: RoutingProblem, sites: Sites, table: InputTable, site: Int32Array
) -> BoolArray:
    more = ((0, len(sites) - len(problem.sites)), (0, 0))
    barred = np.pad(~problem.allowed, more)
    if table.has("vehicles"):
        access = read_access(table)
        listing = site[[bool(names) for _, names in access]]
        barred[listing] = np.pad(~problem.reach.has_road, more)[listing]
        np.logical_or.at(barred, site, barred_kinds(access, problem.fleet))
    return barred


def _clock(
    problem: RoutingProblem, clock: Clock, sites: Sites, table: InputTable, site: Int32Array
) -> Clock:
    depots, new = list(problem.sites.depots), len(sites) - len(problem.sites)
    driving = _driving_to(sites, problem.sites, clock) if new else clock.driving
    rows, clock = read_hours(table, _driving_unit(problem, clock)), replace(clock, driving=driving)
    rows = repeated_daily(rows, clock, problem.vehicles, site, sites)
    given = Hours.none(len(sites))
    # The rows of one site ride together, so they must all be kept.
    for strictest, own, of_rows in zip(
        (np.fmax, np.fmin, np.fmax, np.fmax), given, rows, strict=False
    ):
        strictest.at(own, site, of_rows)
    usual = problem.options.service_time
    usual = float(np.median(np.delete(clock.service, depots))) if usual is None else usual
    if new and (not problem.options.speed or np.isnan(given.service[-new:]).any()):
        warn(
            table.name,
            f"a new site is timed at the usual pace, and with {usual:g} minutes of service "
            "unless its row says.",
        )
    usually_ready = np.zeros(len(clock.open)) if clock.ready is None else clock.ready
    planned = (
        (clock.open, 0.0),
        (clock.close, np.inf),
        (clock.service, usual),
        (usually_ready, 0.0),
    )
    opens, closes, service, ready = (
        np.where(np.isnan(today), np.pad(known, (0, new), constant_values=otherwise), today)
        for today, (known, otherwise) in zip(given, planned, strict=False)
    )
    windows = _windows(clock, rows, site, ~np.isnan(given.open + given.close))
    clock = replace(clock, open=opens, close=closes, service=service, windows=windows)
    return replace(clock, ready=ready if ready.any() else None)


def _windows(
    clock: Clock, rows: Hours, site: Int32Array, is_replaced: BoolArray
) -> FloatArray | None:
    """Return the sites' several windows: those that all their rows share, or else their usual."""
    today = rows.for_the_clock()
    if clock.windows is None and today is None:
        return None
    width = sum(own.shape[1] for own in (clock.windows, today) if own is not None)
    windows = widened_to(np.tile([[[0, np.inf]]], (len(is_replaced), 1, 1)), width, np.inf)
    if clock.windows is not None:
        (kept,) = np.nonzero(~is_replaced[: len(clock.windows)])
        windows[kept] = widened_to(clock.windows[kept], width, np.inf)
    for row in (
        np.flatnonzero(~np.isnan(rows.windows[:, 0, 0])).tolist() if today is not None else ()
    ):
        shared = overlap(windows[[site[row]]], cast(FloatArray, today)[[row]])
        windows = widened_to(windows, shared.shape[1], np.inf)
        windows[site[row]] = widened_to(shared, windows.shape[1], np.inf)
    return windows


def _driving_unit(problem: RoutingProblem, clock: Clock) -> str | None:
    """Return the unit in which the run was told its driving times, or None if it may be any."""
    if clock.close[np.isfinite(clock.close)].max(initial=clock.open.max()) >= LEAST_SECONDS:
        return None
    return problem.options.duration_unit


def _driving_to(more: Sites, known: Sites, clock: Clock) -> Distances:
    """Return the driving times among more sites, the new ones at the usual pace."""
    if isinstance(clock.driving, Lines):
        return more.distance * clock.driving.factor
    roads, times = known.distance[:SAMPLED_SITES], clock.driving[:SAMPLED_SITES]
    pace = float(np.median(times[roads > 0] / roads[roads > 0])) if roads.any() else 0
    driving = dense(more.distance) * pace
    driving[: len(known), : len(known)] = clock.driving
    return driving
