"""Answering days by shift. Each full load of a split order is then an order of its own.

It goes to a copy of its site, which the fixed routes pass wherever they stop at the site. So it may
take a second trip or the last spare, like any other order.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.model.answer import PLACE, Answers, joined
from stochvrp_dist.model.lines import Distances, Lines
from stochvrp_dist.model.plan import Plan, numbered_stops
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.shifts import priced_by_shift

Placed = Callable[[RoutingProblem, Plan, FloatArray], Answers]  # without their costs


def answer_by_shift(
    problem: RoutingProblem, plan: Plan, demand: FloatArray, placed: Placed
) -> Answers:
    is_split = np.zeros(len(demand), bool)
    if problem.splits_oversize:
        is_split = np.asarray(problem.split(demand)[0].any(axis=1))
    answers = placed(problem, plan, demand[~is_split]) if not is_split.all() else None
    if answers is None or is_split.any():
        each = [_in_parts(problem, plan, orders, placed) for orders in demand[is_split]]
        order = np.argsort(np.argsort(is_split, kind="stable"))
        answers = joined([*filter(None, [answers]), *each], order)
    return priced_by_shift(problem, plan, demand, answers)


def parts_of(problem: RoutingProblem, orders: FloatArray) -> tuple[Int64Array, FloatArray]:
    """Return the site and the [load] of one day's parts: each site's last, then the full loads."""
    sites, day = np.arange(len(orders)), orders[np.newaxis]
    if not problem.splits_oversize:
        return sites, np.atleast_3d(day)[0]
    full, last = problem.full_loads(day), np.atleast_3d(problem.split(day)[1])[0]
    loads = np.vstack([last, full.size.repeat(full.number, axis=0)])
    return np.append(sites, full.site.repeat(full.number)), loads


def _in_parts(problem: RoutingProblem, plan: Plan, orders: FloatArray, placed: Placed) -> Answers:
    (site_of, loads), count = parts_of(problem, orders), len(orders)
    copies = {site: [site] for site in site_of[count:].tolist()}
    for part, site in enumerate(site_of[count:].tolist(), start=count):
        copies[site].append(part)
    routes, backups = (
        [[part for site in route for part in copies.get(site, [site])] for route in own]
        for own in (plan.routes, plan.backups)
    )
    more = with_copies(problem, site_of, loads)
    answers = placed(
        more, Plan.of(routes, plan.kinds, backups), loads.reshape(1, *more.sites.day_shape)
    )
    columns = {name: getattr(answers, name) for name in PLACE[1:]}
    for place, route in enumerate(plan.routes):
        stop_of = {(trip, site): stop for trip, stop, site in numbered_stops(route)}
        for part in np.flatnonzero((answers.route[0] == place) & ~answers.in_recourse[0]).tolist():
            answers.stop[0, part] = stop_of[answers.trip[0, part], site_of[part]]
            answers.kind[0, part] = plan.kinds[place]
    full_loads = np.dstack([site_of[np.newaxis], *columns.values()])[:, count:].astype(np.int32)
    return replace(
        answers, full_loads=full_loads, **{n: own[:, :count] for n, own in columns.items()}
    )


def with_copies(problem: RoutingProblem, site_of: Int64Array, loads: FloatArray) -> RoutingProblem:
    """Return the problem that has a site for each of these parts."""

    def among(matrix: Distances) -> Distances:
        if isinstance(matrix, Lines):
            return replace(matrix, points=matrix.points[site_of])
        return np.where(site_of == site_of[:, np.newaxis], 0, matrix[np.ix_(site_of, site_of)])

    sites, clock, prices = problem.sites, problem.clock, problem.unserved_cost
    ids = tuple(sites.ids[site] for site in site_of)
    if clock is not None:
        own = {
            name: v[site_of]
            for name in ("open", "close", "service", "ready", "windows")
            if (v := getattr(clock, name)) is not None
        }
        clock = replace(clock, driving=among(clock.driving), **own)
    if prices is not None:  # each part is left at its share of the order's price
        size = loads.sum(axis=1) + 1e-300
        prices = prices[site_of] * (size / np.bincount(site_of, size)[site_of])
    return replace(
        problem,
        sites=replace(sites, ids=ids, distance=among(sites.distance)),
        clock=clock,
        barred=None if problem.barred is None else problem.barred[site_of],
        unserved_cost=prices,
    )
