"""Answers in the user's units: the entry point of `plan`, `evaluate` and `dispatch`."""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array
from stochvrp_dist.errors import InputError
from stochvrp_dist.kernels.compiling import inlined, kernel
from stochvrp_dist.kernels.network import NOWHERE, Network, Orders
from stochvrp_dist.kernels.visits import Visits, stops_on
from stochvrp_dist.model.answer import (
    NO_ORDER,
    UNSERVED,
    Answers,
    priced_answers,
    unpriced,
    with_costs,
)
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.options.methods import RECOURSE_KINDS, imported
from stochvrp_dist.recourse.full_loads import answer_split_orders
from stochvrp_dist.recourse.improve import answer_days
from stochvrp_dist.recourse.loaded import NOTHING_LOADED, Loaded
from stochvrp_dist.recourse.parts import answer_by_shift
from stochvrp_dist.recourse.polish import polish_large_days
from stochvrp_dist.recourse.state import TAKEN, Day, day_of, new_days
from stochvrp_dist.recourse.workspace import new_workspace
from stochvrp_dist.routing.plans import visits_of
from stochvrp_dist.routing.scaling import build_network, scale_orders

ORDERS_PER_CALL = 4_000  # keeps a kernel call short enough for Ctrl-C

_laid_out = lru_cache(8)(visits_of)  # a plan's days come in many batches


class DaySolver:
    """A solver whose answer depends only on the problem, plan, orders and effort."""

    batch_orders = 1000  # days × sites that a caller may ask for between looks at the clock

    def __init__(
        self, problem: RoutingProblem, effort: float = 1.0, loaded: Loaded = NOTHING_LOADED
    ) -> None:
        self.problem = problem
        self.network = build_network(problem)
        self.effort = effort
        self._loaded = loaded

    def answer(self, plan: Plan, demand: FloatArray, effort: float | None = None) -> Answers:
        """Serve [day, site] orders."""
        effort = self.effort if effort is None else effort
        answer_orders = partial(self.answer_orders, plan, effort=effort)
        if self.problem.is_by_shift:
            return answer_by_shift(self.problem, plan, demand, partial(self._placed, effort=effort))
        if self.problem.splits_oversize:
            return answer_split_orders(self.problem, plan, demand, answer_orders, self._loaded)
        return answer_orders(demand, np.zeros((len(demand), len(plan.routes)), bool))

    def answer_orders(
        self, plan: Plan, demand: FloatArray, is_taken: BoolArray, effort: float
    ) -> Answers:
        """Serve orders of which none exceeds the capacity, without the [day, route]s taken."""
        loads, visits = scale_orders(self.problem, demand), _laid_out(plan, len(self.problem.sites))
        days = solve_days(self.network, visits, loads, effort, is_taken, self._loaded)
        return self.read_answers(plan, days)

    def _placed(
        self, problem: RoutingProblem, plan: Plan, demand: FloatArray, effort: float
    ) -> Answers:
        """Serve orders shift by shift, and leave the pricing to the caller."""
        network = self.network if problem is self.problem else build_network(problem)
        loads, visits = scale_orders(problem, demand), _laid_out(plan, len(problem.sites))
        days = solve_days(network, visits, loads, effort, loaded=self._loaded)
        route, stop, trip, after = _places(visits, days)
        kind = np.take_along_axis(days.trips["kind"], np.maximum(days.orders["trip"], 0), axis=1)
        answers = unpriced(days.orders["trip"] != NOWHERE, route, stop)
        return replace(answers, trip=trip, after=after, kind=kind)

    def read_answers(self, plan: Plan, days: Day) -> Answers:
        problem, orders, distance = self.problem, days.orders, self.problem.sites.distance
        route, stop = _places(_laid_out(plan, len(distance)), days)[:2]
        in_recourse = orders["trip"] != NOWHERE
        day, site = np.nonzero(in_recourse)
        is_first, is_last = (orders[end][day, site] == DEPOT for end in ("previous", "next"))
        kind = np.zeros(len(day), np.int32)
        if not problem.is_plain:
            kind = days.trips["kind"][day, orders["trip"][day, site]]
        home = np.array([vehicle.depot for vehicle in problem.vehicles])[kind]
        arcs = distance[np.where(is_first, home, orders["previous"][day, site]), site]
        arcs[is_last] += distance[site[is_last], home[is_last]]
        length = np.bincount(day, arcs, len(orders)).astype(np.float64)
        trips = np.bincount(day[is_last], minlength=len(orders)).astype(np.int32)
        answers = priced_answers(problem, plan, (in_recourse, route, stop), length, trips)
        if problem.is_plain:
            return answers
        prices = np.array([(v.distance_cost, v.route_cost) for v in problem.vehicles])
        paid = prices[kind, 0] * arcs + prices[kind, 1] * is_last
        cost = np.bincount(day, paid, len(orders)).astype(np.float64)
        kinds = np.zeros(orders.shape, np.int32)
        kinds[day, site] = kind
        return with_costs(problem, plan, replace(answers, recourse_cost=cost, kind=kinds))


def solve_days(
    network: Network,
    visits: Visits,
    loads: Orders,
    effort: float,
    is_taken: BoolArray | None = None,
    loaded: Loaded = NOTHING_LOADED,
) -> Day:
    """Return a stack of answered days, in integer units."""
    (count, sites), routes = loads.shape, len(visits.stops)
    days, work = new_days(network, count, routes), new_workspace(network, visits)
    if loaded.rides or loaded.trips:
        work = loaded.put_in(work)
    if is_taken is not None and is_taken.any():
        days.load.reshape(count, routes, -1)[is_taken] = TAKEN
    step = max(1, ORDERS_PER_CALL // sites)
    for start in range(0, count, step):
        batch = slice(start, start + step)
        part = Day(*(array[batch] for array in days))
        answer_days(work, loads[batch], part, float(effort))
    if effort >= 1 and not (loaded.trips or days.turns.size):  # it cannot add extra trips
        polish_large_days(work, days)
    return days


def _places(visits: Visits, days: Day) -> Int32Array:
    """Return each [day, site]'s route and stop, and under shifts its trip and `after`."""
    places = np.full((4 if days.turns.size else 2, *days.orders.shape), NO_ORDER, np.int32)
    _number_stops(visits, days, places)
    return places


@kernel
def _number_stops(visits: Visits, days: Day, places: Int32Array) -> None:
    for index in range(len(days.orders)):
        day, own, passed = day_of(days, index), places[:, index], 0
        for route in range(len(visits.stop_count)):
            vehicle, trip = divmod(route, visits.trips)
            passed *= trip > 0
            for stop, site in enumerate(stops_on(visits, route)):
                if day.orders[site].route == route:
                    _note(own, site, (vehicle, passed + stop, trip, NOWHERE))
            passed += visits.stop_count[route]
        number = 0
        for trip in range(day.totals[0].trips):
            if day.trips[trip].size > 0:
                number += _number_recourse(visits, day, trip, number, own)


@inlined
def _number_recourse(visits: Visits, day: Day, trip: int, number: int, places: Int32Array) -> bool:
    """Note a recourse route's stops, if it begins with this trip. Tell whether there is one."""
    routes, after, stop, made = len(visits.stop_count), NOWHERE, 0, 0
    if len(day.turns) > 0:
        turn = day.turns[routes + trip]
        if turn.earlier >= routes:
            return False
        after, number = turn.earlier // visits.trips, UNSERVED if turn.is_left else number
    while trip >= 0:
        site = day.trips[trip].first
        while site != DEPOT:
            _note(places, site, (number, stop, made, after))
            site, stop = day.orders[site].next, stop + 1
        trip, made = (
            day.turns[routes + trip].later - routes if len(day.turns) else NOWHERE,
            made + 1,
        )
    return number != UNSERVED


@inlined
def _note(places: Int32Array, site: int, place: tuple[int, int, int, int]) -> None:
    for field in range(len(places)):
        places[field, site] = place[field]


def check_recourse(problem: RoutingProblem, name: str) -> None:
    if (sites := problem.sites.customers) > (most := RECOURSE_KINDS[name].most_sites):
        raise InputError(
            f"--recourse {name} holds {most:,} sites, not {sites:,}.\nUse --recourse search."
        )


def solver_for(problem: RoutingProblem, name: str) -> DaySolver:
    check_recourse(problem, name)
    solver: DaySolver = imported(RECOURSE_KINDS[name].solver)(problem)
    return solver
