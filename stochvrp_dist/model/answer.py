"""How the orders of some days are served."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array
from stochvrp_dist.model.lines import Distances
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem

NO_ORDER = -1
UNSERVED = -2  # in place of the recourse route of an order that is left
# Where an order or a part of it goes, as in the fields of `Answers`.
PLACE = ("site", "in_recourse", "route", "trip", "stop", "after", "kind")


@dataclass(frozen=True, eq=False)
class Answers:
    """How some days are served. Routes and stops count from 0, recourse ones within a day."""

    in_recourse: BoolArray  # [day, site]
    route: Int32Array  # [day, site] the route that carries the order, NO_ORDER or UNSERVED
    stop: Int32Array  # [day, site] the site's place on that route, counted on through its trips
    recourse_length: FloatArray  # [day] in the user's units, before λ
    recourse_routes: Int32Array  # [day]
    recourse_cost: FloatArray  # [day] divided by the problem's λ
    fixed_cost: FloatArray  # [day] of the fixed routes, as they are driven or paid
    switch_cost: FloatArray  # [day] of the orders that do not ride their site's first route
    cost: FloatArray  # [day] all that the day costs, fixed routes included
    kind: Int32Array  # [day, site] the vehicle of an order in recourse; no columns if plain
    # Unless orders are split, these two have no columns. The arrays above are of the last loads.
    full_load_for: Int32Array  # [day, fixed route] the site whose full load it carries, or NO_ORDER
    direct_trips: Int32Array  # [day, site] its other full loads: the day's last recourse routes
    # Unless days are priced by shift, the next four have no columns, and the two above none at all.
    trip: Int32Array  # [day, site] of the order's route
    after: Int32Array  # [day, site] the fixed route whose vehicle drives an extra trip, or NO_ROUTE
    full_loads: Int32Array  # [day, load, PLACE] of split orders; a day's spare rows are NO_ORDER
    parts: FloatArray  # [day, COST_PARTS]
    unserved_cost: FloatArray  # [day]
    figures: dict[str, FloatArray] = field(default_factory=dict)  # [day] a solver's own


def priced_answers(
    problem: RoutingProblem,
    plan: Plan,
    places: tuple[BoolArray, Int32Array, Int32Array],
    length: FloatArray,
    trips: Int32Array,
) -> Answers:
    """Price plain answers without full loads. `places` is their first three fields."""
    totals: dict[str, Any] = {"recourse_length": length, "recourse_routes": trips}
    totals["recourse_cost"] = problem.vehicle.cost(length, trips)
    return with_costs(problem, plan, replace(unpriced(*places), **totals))


def unpriced(in_recourse: BoolArray, route: Int32Array, stop: Int32Array) -> Answers:
    days = len(route)
    zero, none = np.zeros(days), np.zeros((days, 0), np.int32)
    totals = zero, zero.astype(np.int32), zero, zero, zero, zero
    by_shift = none, none, np.zeros((days, 0, len(PLACE)), np.int32), np.zeros((days, 0)), zero
    return Answers(in_recourse, route, stop, *totals, none, none, none, *by_shift)


def with_costs(problem: RoutingProblem, plan: Plan, answers: Answers) -> Answers:
    """Fill in the fixed and the whole cost of each day, where only lengths and λ have a price."""
    fixed = np.full(len(answers.route), problem.idle_cost(plan))
    for number, (route, kind) in enumerate(plan.items() if problem.skips else ()):
        stops, vehicle = np.array(route), problem.vehicles[kind]
        is_served = (answers.route[:, stops] == number) & ~answers.in_recourse[:, stops]
        if answers.full_load_for.size:
            is_served |= answers.full_load_for[:, [number]] == stops
        path = np.array([vehicle.depot, *route, vehicle.depot])
        fixed += vehicle.distance_cost * _driven(problem.sites.distance, path, is_served)
    price = problem.options.switch_cost
    switches = (
        price * _switched(plan, answers).astype(np.float64) if price else np.zeros(len(fixed))
    )
    cost = fixed + problem.recourse_factor * answers.recourse_cost + switches
    return replace(answers, fixed_cost=fixed, switch_cost=switches, cost=cost)


def _switched(plan: Plan, answers: Answers) -> Int64Array:
    """Count each day's orders of which no part rides their site's first route."""
    first = plan.first_routes(answers.route.shape[1])
    is_switched = (answers.route != NO_ORDER) & (answers.in_recourse | (answers.route != first))
    day, route = np.nonzero(answers.full_load_for != NO_ORDER)
    site = answers.full_load_for[day, route]
    is_own = first[site] == route
    is_switched[day[is_own], site[is_own]] = False
    return np.asarray(is_switched.sum(axis=1))


def _driven(distance: Distances, path: Int64Array, is_served: BoolArray) -> FloatArray:
    """Return each day's length of a path whose idle stops are skipped."""
    is_passed = np.pad(is_served, ((0, 0), (1, 1)), constant_values=True)
    latest = path[np.maximum.accumulate(is_passed * np.arange(len(path)), axis=1)]
    legs = distance[latest[:, :-1], path[1:]] * is_passed[:, 1:]
    return np.asarray(legs.cumsum(axis=1)[:, -1])  # `sum` would round by the number of days


def joined(parts: Sequence[Answers], order: Int64Array | slice = slice(None)) -> Answers:
    """Return the answers to all these days, one after another or else in this order."""
    names = [each.name for each in fields(Answers) if each.name != "figures"]
    widest = max(part.full_loads.shape[1] for part in parts)
    parts = [replace(part, full_loads=_widened(part.full_loads, widest)) for part in parts]
    arrays = {n: np.concatenate([getattr(part, n) for part in parts])[order] for n in names}
    figures = {n: np.concatenate([p.figures[n] for p in parts])[order] for n in parts[0].figures}
    return Answers(**arrays, figures=figures)


def _widened(full_loads: Int32Array, width: int) -> Int32Array:
    more = ((0, 0), (0, width - full_loads.shape[1]), (0, 0))
    return np.pad(full_loads, more, constant_values=NO_ORDER) if more[1][1] else full_loads
