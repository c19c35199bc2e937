"""Each vehicle's day, and what it costs, in the user's units."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import repeat
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int64Array
from stochvrp_dist.model.answer import UNSERVED, Answers
from stochvrp_dist.model.deliveries import Deliveries, timetable_of, untimed
from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.timetable import IDLE, Timetable, Tours, timetable
from stochvrp_dist.model.vehicle import figures_of

# All that a kind with no fixed routes costs is the carriers' part. λ is included in each.
COST_PARTS = ("vehicles", "distance", "time", "overtime", "handling", "carriers")


class Shifts(NamedTuple):
    """[shift] arrays, day by day: each fixed route with its extra trips, and then each spare."""

    day: Int64Array
    in_recourse: BoolArray
    route: Int64Array
    kind: Int64Array
    orders: Int64Array
    length: FloatArray
    departure: FloatArray  # empty without a clock, as is the next
    back: FloatArray
    breaks: FloatArray  # [shift, break] as in `Timetable`
    parts: FloatArray  # [shift, COST_PARTS]
    recourse_length: FloatArray
    recourse_cost: FloatArray  # all that a spare costs, or the work of a fixed route's extra trips

    @property
    def cost(self) -> FloatArray:
        return np.asarray(self.parts.sum(axis=1))

    def go_out(self, problem: RoutingProblem) -> BoolArray:
        """Tell whether each vehicle leaves its depot. With no orders, one that skips does not."""
        return (self.orders > 0) | (not problem.skips)


def running_on(plan: Plan, days: int, keys: Sequence[str] = ()) -> BoolArray:
    """Return whether each [day, route] runs, on days with these keys or groups."""
    if not plan.has_groups:
        return np.ones((days, len(plan.routes)), bool)
    names, group = np.unique(keys or [EVERY_DAY] * days, return_inverse=True)
    runs = np.zeros((len(names), len(plan.routes)), bool)
    for own, name in zip(runs, names.tolist(), strict=True):
        own[plan.numbers_on(name)] = True
    return np.asarray(runs[group])


def shifts_of(
    rows: Deliveries, runs: BoolArray, plan: Plan, problem: RoutingProblem, times: Timetable | None
) -> Shifts:
    """Sum up the deliveries by vehicle, with every fixed route that runs on a [day, route].

    `times` are those of `timetable_of`. They may be left out if no kind is paid for its work.
    """
    rows, routes = rows.driven(), len(plan.routes)
    row_keys, width = rows.shift_keys(routes)
    is_out = np.zeros(len(runs) * width, bool)
    is_out.reshape(-1, width)[:, :routes] = runs
    is_out[row_keys] = True
    day, vehicle = np.divmod(np.flatnonzero(is_out), width)
    shift = (is_out.cumsum() - 1)[row_keys]
    is_spare = vehicle >= routes
    planned = np.minimum(vehicle, routes)  # a spare takes a last entry, which is empty
    kind = np.array([*plan.kinds, 0], np.int64)[planned]
    kind[shift] = rows.kind

    def figure(name: str, otherwise: float = 0.0) -> FloatArray:
        return figures_of(problem.vehicles, name, otherwise)[kind]

    def summed(values: FloatArray, some: BoolArray) -> FloatArray:
        return np.bincount(shift[some], values[some], len(day)).astype(np.float64)

    extra = rows.in_recourse
    recourse_length = _length(rows.only(extra), shift[extra], len(day), problem)
    if problem.skips:
        own_length = _length(rows.only(~extra), shift[~extra], len(day), problem)
    else:
        own_length = np.array([*problem.lengths_of(plan), 0.0])[planned]
    factor, parts = problem.recourse_factors[kind], np.zeros((len(day), len(COST_PARTS)))
    whole, rate = np.where(is_spare, factor, 1.0), figure("distance_cost")
    parts[:, 0], parts[:, 1] = whole * figure("route_cost"), rate * own_length
    parts[:, 1] += (extra_work := factor * rate * recourse_length)
    (departure, back), breaks = np.zeros((2, 0)), np.zeros((len(day), 0))
    if times is not None:
        departure, back, breaks = _times(times, shift, planned, plan, problem)
    if problem.prices_work:
        handling = figure("stop_cost")[shift] + figure("unit_cost")[shift] * problem.sites.units(
            rows.load
        )
        extra_handling = factor * summed(handling, extra)
        parts[:, 4] = summed(handling, ~extra) + extra_handling
        extra_work = extra_work + extra_handling
        minutes = back - departure if problem.clock else np.zeros(len(day))
        overtime = np.maximum(minutes - figure("overtime_after", np.inf), 0)
        parts[:, 2] = whole * figure("hour_cost") * minutes / 60
        parts[:, 3] = whole * figure("overtime_cost") * overtime / 60
    cost, is_carrier = parts.sum(axis=1), is_spare & (figure("is_carrier") > 0)
    parts[is_carrier], parts[is_carrier, -1] = 0, cost[is_carrier]
    place = day, is_spare, vehicle - routes * is_spare, kind, np.bincount(shift, minlength=len(day))
    recourse = recourse_length, np.where(is_spare, cost, extra_work)
    return Shifts(*place, own_length + recourse_length, departure, back, breaks, parts, *recourse)


def _length(rows: Deliveries, shift: Int64Array, count: int, problem: RoutingProblem) -> FloatArray:
    """Return how far each shift drives on these rows' trips, from one straight to the next."""
    depot, roads = np.array([v.depot for v in problem.vehicles])[rows.kind], problem.sites.distance
    is_first = rows.begins_trip
    is_last, before = np.ones_like(is_first), depot.copy()
    is_last[:-1], before[1:] = is_first[1:], np.where(is_first[1:], depot[1:], rows.site[:-1])
    legs = np.array(roads[before, rows.site], np.float64)
    legs[is_last] += roads[rows.site[is_last], depot[is_last]]
    return np.bincount(shift, legs, count).astype(np.float64)


def _times(
    times: Timetable, shift: Int64Array, planned: Int64Array, plan: Plan, problem: RoutingProblem
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return when each shift begins, ends and rests, also those with nothing to deliver."""
    assert problem.clock is not None
    idle = [(() if problem.skips else route, kind) for route, kind in plan.items()]
    without = timetable(problem.clock, problem.vehicles, Tours.of([*idle, ((), 0)], repeat(IDLE)))
    departure, back, busy = (
        without.departure[planned],
        without.back[planned],
        np.flatnonzero(np.bincount(shift)),
    )
    departure[busy], back[busy] = times.departure, times.back
    breaks = np.full((len(planned), max(without.breaks.shape[1], times.breaks.shape[1])), np.nan)
    if breaks.size:
        breaks[:, : without.breaks.shape[1]], breaks[busy] = without.breaks[planned], np.nan
        breaks[busy, : times.breaks.shape[1]] = times.breaks
    return departure, back, breaks


def priced_by_shift(
    problem: RoutingProblem, plan: Plan, demand: FloatArray, answers: Answers
) -> Answers:
    """Fill in all the costs of answers for a plan without groups."""
    days, rows = len(demand), untimed(demand, answers, plan, problem)
    times = timetable_of(rows, plan, problem) if problem.prices_work else None
    shifts = shifts_of(rows, running_on(plan, days), plan, problem, times)

    def daily(values: FloatArray, day: Int64Array = shifts.day) -> FloatArray:
        return np.bincount(day, values, days).astype(np.float64)

    left, driven = rows.only(rows.route == UNSERVED), rows.driven()
    unserved, switches = np.zeros((2, days))
    if problem.unserved_cost is not None:  # a part of a split order is left at its share
        ordered = np.atleast_3d(demand)[left.day, left.site].sum(axis=1)
        unserved = daily(
            problem.unserved_cost[left.site] * (left.load.sum(axis=1) / ordered), left.day
        )
    if price := problem.options.switch_cost:
        sites, owner = len(problem.sites), driven.owner
        is_own = (owner >= 0) & (owner == plan.first_routes(sites)[driven.site])
        cells = driven.day * sites + driven.site
        switches += price * np.bincount(np.setdiff1d(cells, cells[is_own]) // sites, minlength=days)
    routes = np.zeros(days, np.int32)
    np.maximum.at(routes, driven.day[driven.in_recourse], driven.route[driven.in_recourse] + 1)
    return replace(
        answers,
        recourse_length=daily(shifts.recourse_length),
        recourse_routes=routes,
        recourse_cost=daily(shifts.recourse_cost) / problem.recourse_factor,
        fixed_cost=daily(shifts.cost - shifts.recourse_cost),
        switch_cost=switches,
        unserved_cost=unserved,
        cost=daily(shifts.cost) + unserved + switches,
        parts=np.column_stack([daily(part) for part in shifts.parts.T]),
    )
