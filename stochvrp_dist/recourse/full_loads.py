"""Answering days whose orders are split into full loads and a last load.

A full load takes a whole vehicle: a fixed route that visits its site and may bring it, or else a
direct trip. Routes with one stop get theirs first, and routes that the last loads leave empty come
next. Then the most promising of the others are cleared for one, if that makes the day cheaper.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array
from stochvrp_dist.model.answer import NO_ORDER, Answers, joined, with_costs
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.reach import FullLoads
from stochvrp_dist.model.timetable import IDLE, Tours, timetable
from stochvrp_dist.model.units import NOISE
from stochvrp_dist.recourse.loaded import NOTHING_LOADED, Loaded

MOST_CLEARINGS = 4  # that are tried on a day, as each answers the day again

# From [day, site] last loads, and whether each [day, route] is taken by a full load.
AnswerOrders = Callable[[FloatArray, BoolArray], Answers]


def answer_split_orders(
    problem: RoutingProblem,
    plan: Plan,
    demand: FloatArray,
    answer_orders: AnswerOrders,
    loaded: Loaded = NOTHING_LOADED,
) -> Answers:
    last, offers = problem.split(demand)[1], _Offers(problem, plan, demand, loaded)

    def answered(days: Int64Array, settled: Int32Array) -> Answers:
        answers = answer_orders(last[days], settled != NO_ORDER)
        day, site = np.nonzero((answers.route != NO_ORDER) & ~answers.in_recourse)
        is_empty = np.ones(settled.shape, bool)
        is_empty[day, answers.route[day, site]] = False
        carried = offers.taken(days, settled, is_empty)
        return with_full_loads(problem, plan, demand[days], answers, carried)

    every_day = np.arange(len(demand))
    begun = np.full((len(demand), len(plan.routes)), NO_ORDER, np.int32)
    begun[:, list(loaded.full_loads)] = list(loaded.full_loads.values())
    has_one_stop = np.array([len(route) == 1 for route in plan.routes], bool)
    settled = offers.taken(every_day, begun, np.broadcast_to(has_one_stop, begun.shape))
    best = answered(every_day, settled)
    for _ in range(MOST_CLEARINGS):
        days, routes, sites = offers.next_to_try(best)
        if not len(days):
            break
        cleared = settled[days]
        cleared[np.arange(len(days)), routes] = sites
        tried = answered(days, cleared)
        (gains,) = np.nonzero(tried.cost < best.cost[days] * (1 - NOISE))
        chosen = every_day.copy()
        chosen[days[gains]], settled[days[gains]] = len(demand) + gains, cleared[gains]
        best = joined([best, tried], chosen)
    return best


class _Offers:
    """The visits of fixed routes to sites that have full loads, the dearest sites first."""

    def __init__(
        self, problem: RoutingProblem, plan: Plan, demand: FloatArray, loaded: Loaded
    ) -> None:
        self._problem, self._plan = problem, plan
        full, reach = problem.full_loads(demand), problem.reach
        self._number = np.zeros(demand.shape[:2], np.int64)
        self._number[full.day, full.site] = full.number
        self._number -= np.bincount(np.array(loaded.direct_trips, int), minlength=demand.shape[1])
        wanted, is_busy = set(full.site.tolist()), loaded.busy(len(plan.routes))
        visits = sorted(
            (-reach.cost[site, reach.largest[site]], self._driving(site, kind), number, site)
            for number, (route, kind) in enumerate(plan.items())
            for site in wanted.intersection(route)
            if not is_busy[number]
        )
        self._route, self._site = np.array([v[2:] for v in visits], np.int64).reshape(-1, 2).T
        self._saving = np.full((len(demand), len(visits)), -np.inf)  # [day, visit]
        for visit, (_, driving, number, site) in enumerate(visits):
            own = FullLoads._make(column[full.site == site] for column in full)
            saving = problem.recourse_factor * reach.cost[site, own.kind] - driving
            fits = self._fits(number, site, own.size)
            self._saving[own.day[fits], visit] = saving[fits]
        self._is_tried = np.zeros(self._saving.shape, bool)

    def _driving(self, site: int, kind: int) -> float:
        """Return what it costs to send a fixed route's vehicle to this site alone."""
        problem = self._problem
        length = problem.reach.length[site, kind] if problem.skips else 0.0
        return float(problem.vehicles[kind].distance_cost * length)

    def _fits(self, number: int, site: int, sizes: FloatArray) -> BoolArray:
        """Tell whether a route keeps every rule with each [order, load] as its only delivery."""
        problem, route, kind = self._problem, self._plan.routes[number], self._plan.kinds[number]
        vehicle, clock = problem.vehicles[kind], problem.clock
        if problem.skips:
            return problem.reach.brings(np.full(len(sizes), site), sizes)[:, kind]
        fits = (sizes <= np.multiply(vehicle.capacity, 1 + NOISE)).all(axis=1)
        if clock is not None:
            service = np.full((len(sizes), len(route)), IDLE)
            service[:, route.index(site)] = clock.service_at(np.array(site), sizes)
            times = timetable(
                clock, problem.vehicles, Tours.of([(route, kind)] * len(sizes), service.flat)
            )
            fits &= times.time_warp <= NOISE * times.back
        return np.asarray(fits & problem.allowed[site, kind])

    def taken(self, days: Int64Array, settled: Int32Array, is_free: BoolArray) -> Int32Array:
        """Return each [day, route]'s full load, once the free routes have taken what they can."""
        carried, waiting = settled.copy(), _left_over(self._number[days], settled)
        for visit, (route, site) in enumerate(zip(self._route, self._site, strict=True)):
            takes = is_free[:, route] & (carried[:, route] == NO_ORDER) & (waiting[:, site] > 0)
            takes &= self._saving[days, visit] >= 0
            carried[takes, route] = site
            waiting[takes, site] -= 1
        return carried

    def next_to_try(self, answers: Answers) -> tuple[Int64Array, Int64Array, Int64Array]:
        """Return the days on which clearing a route may pay, with that route and its site."""
        waiting = _left_over(self._number, answers.full_load_for)
        is_open = (waiting[:, self._site] > 0) & ~self._is_tried
        is_open &= answers.full_load_for[:, self._route] == NO_ORDER
        if not is_open.any():
            return self._route[:0], self._route[:0], self._site[:0]
        gain = np.where(is_open, self._saving - self._stranded(answers)[:, self._route], 0)
        (days,) = np.nonzero(gain.max(axis=1) > 0)
        visits = gain[days].argmax(axis=1)
        self._is_tried[days, visits] = True
        return days, self._route[visits], self._site[visits]

    def _stranded(self, answers: Answers) -> FloatArray:
        """Estimate what recourse would pay for each [day, route]'s orders that have no other."""
        reach, has_no_other = self._problem.reach, self._plan.visits(answers.route.shape[1]) == 1
        day, site = np.nonzero((answers.route != NO_ORDER) & ~answers.in_recourse & has_no_other)
        dearest = np.zeros(answers.full_load_for.shape)
        trips = np.where(reach.may[site], reach.cost[site], np.inf).min(axis=1)
        np.maximum.at(dearest, (day, answers.route[day, site]), trips)
        return self._problem.recourse_factor * dearest


def _left_over(number: Int64Array, carried: Int32Array) -> Int64Array:
    """Return how many of each [day, site]'s full loads are on no fixed route."""
    day, route = np.nonzero(carried != NO_ORDER)
    left = number.copy()
    np.subtract.at(left, (day, carried[day, route]), 1)
    return left


def with_full_loads(
    problem: RoutingProblem,
    plan: Plan,
    demand: FloatArray,
    answers: Answers,
    full_load_for: Int32Array,
) -> Answers:
    """Add to the answers of the last loads a direct trip for each full load that has no route."""
    full, reach = problem.full_loads(demand), problem.reach
    direct = _left_over(problem.split(demand)[0], full_load_for).astype(np.int32)
    length, cost = (
        np.bincount(full.day, direct[full.day, full.site] * of[full.site, full.kind], len(demand))
        for of in (reach.length, reach.cost)
    )
    whole = replace(
        answers,
        recourse_length=answers.recourse_length + length,
        recourse_routes=(answers.recourse_routes + direct.sum(axis=1)).astype(np.int32),
        recourse_cost=answers.recourse_cost + cost,
        full_load_for=full_load_for,
        direct_trips=direct,
    )
    return with_costs(problem, plan, whole)
