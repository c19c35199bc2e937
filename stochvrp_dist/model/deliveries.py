"""Answers as a row for each delivery, with its vehicle and its time."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array
from stochvrp_dist.model.answer import NO_ORDER, Answers
from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.reach import FullLoads
from stochvrp_dist.model.timetable import IDLE, Tours, timetable


class Deliveries(NamedTuple):
    """[row] arrays: day by day, fixed routes before recourse, and each route in driving order."""

    day: Int64Array
    site: Int64Array
    in_recourse: BoolArray
    route: Int32Array
    stop: Int32Array
    kind: Int64Array
    load: FloatArray  # [row, load]
    start: FloatArray = np.zeros(0)  # the minute at which service begins; empty without a clock


def deliveries_of(
    demand: FloatArray, answers: Answers, plan: Plan, problem: RoutingProblem
) -> Deliveries:
    parts = [_last_loads(demand, answers, plan, problem)]
    if problem.splits_oversize:
        full = problem.full_loads(demand)
        parts += [_fixed_full_loads(full, answers, plan), _direct_trips(full, answers)]
    return timetabled(parts, plan, problem)


def timetabled(parts: list[Deliveries], plan: Plan, problem: RoutingProblem) -> Deliveries:
    """Put the rows in order, and give each its start."""
    rows = Deliveries._make(map(np.concatenate, zip(*parts, strict=True)))
    # One key sorts several times faster than four.
    place = rows.day * 2 + rows.in_recourse
    for column in (rows.route, rows.stop):
        place = place * (int(column.max(initial=0)) + 1) + column
    order = np.argsort(place, kind="stable")
    rows = Deliveries._make([*(column[order] for column in rows[:-1]), rows.start])
    if problem.clock is None or not len(order):
        return rows
    return rows._replace(start=_starts(rows, plan, problem, problem.clock))


def _last_loads(
    demand: FloatArray, answers: Answers, plan: Plan, problem: RoutingProblem
) -> Deliveries:
    served = answers.route != NO_ORDER
    in_recourse, route = answers.in_recourse[served], answers.route[served]
    kind = np.zeros(len(route), np.int64)
    if answers.kind.size:
        kind[:] = answers.kind[served]
        kind[~in_recourse] = np.array(plan.kinds, np.int64)[route[~in_recourse]]
    last = problem.split(demand)[1] if problem.splits_oversize else demand
    load = last[served].reshape(len(route), len(problem.sites.loads))
    day, site = np.nonzero(served)
    return Deliveries(day, site, in_recourse, route, answers.stop[served], kind, load)


def _fixed_full_loads(full: FullLoads, answers: Answers, plan: Plan) -> Deliveries:
    day, route = np.nonzero(answers.full_load_for != NO_ORDER)
    site, sites = answers.full_load_for[day, route].astype(np.int64), answers.route.shape[1]
    stop = np.array([plan.routes[n].index(s) for n, s in zip(route, site, strict=True)], np.int32)
    load = full.size[np.searchsorted(full.day * sites + full.site, day * sites + site)]
    kind = np.array(plan.kinds, np.int64)[route]
    return Deliveries(day, site, np.zeros(len(day), bool), route.astype(np.int32), stop, kind, load)


def _direct_trips(full: FullLoads, answers: Answers) -> Deliveries:
    order = np.repeat(np.arange(len(full.day)), answers.direct_trips[full.day, full.site])
    day, site = full.day[order], full.site[order]
    from_the_last = np.searchsorted(day, day, "right") - np.arange(len(day))
    route, stop = answers.recourse_routes[day] - from_the_last, np.zeros(len(day), np.int32)
    in_recourse = np.ones(len(day), bool)
    return Deliveries(day, site, in_recourse, route, stop, full.kind[order], full.size[order])


def _starts(rows: Deliveries, plan: Plan, problem: RoutingProblem, clock: Clock) -> FloatArray:
    """Return the minute at which each delivery begins."""
    tours, at = tours_of(rows, plan, problem)
    return np.asarray(timetable(clock, problem.vehicles, tours).start[at].round(6))


def tours_of(rows: Deliveries, plan: Plan, problem: RoutingProblem) -> tuple[Tours, Int64Array]:
    """Return the routes with deliveries as they are driven, and each row's place in their stops."""
    keys = np.column_stack([rows.day, rows.in_recourse, rows.route])
    is_first = np.append(True, (keys[1:] != keys[:-1]).any(axis=1))
    first, tour = np.flatnonzero(is_first), is_first.cumsum() - 1
    size, place = np.bincount(tour), np.arange(len(tour)) - first[tour]
    passes_idle = ~rows.in_recourse[first] & (not problem.skips)
    numbers = rows.route[first[passes_idle]]
    lengths = np.array([len(route) for route in plan.routes], np.int64)
    size[passes_idle] = lengths[numbers]
    site, service = np.zeros(size.sum(), np.int64), np.full(size.sum(), IDLE)
    stops = [np.array(route) for route in plan.routes]
    site[np.repeat(passes_idle, size)] = np.concatenate([site[:0], *(stops[n] for n in numbers)])
    at = (size.cumsum() - size)[tour] + np.where(passes_idle[tour], rows.stop, place)
    site[at] = rows.site
    service[at] = problem.clock.service_at(rows.site, rows.load[:, 0]) if problem.clock else 0
    return Tours(rows.kind[first], size, site, service), at
