"""Plans and answers as Arrow tables, in the user's ids and counting from 1."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stochvrp_dist.model.answer import NO_ORDER, Answers
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.units import last_loads
from stochvrp_dist.store import schemas


class PricedDays(NamedTuple):
    days: pa.Table
    deliveries: pa.Table | None


def texts_at(texts: Sequence[str], positions: NDArray[Any]) -> pa.Array:
    return pa.array(texts, pa.string()).take(positions)


def orders_table(orders: FloatArray, days: Iterable[object], ids: Sequence[str]) -> pa.Table:
    listed = orders > 0
    listed[~listed.any(axis=1), -1] = True  # a day without orders keeps its place by a row of 0
    day, site = np.nonzero(listed)
    columns = [texts_at([*map(str, days)], day), texts_at(ids, site), orders[listed]]
    return pa.table(columns, schema=schemas.HISTORY)


def routes_table(plan: Plan, sites: Sites) -> pa.Table:
    rows = [
        {"route": number, "stop": stop, "site": sites.ids[site]}
        for number, route in enumerate(plan.routes, start=1)
        for stop, site in enumerate(route, start=1)
    ]
    return pa.Table.from_pylist(rows, schema=schemas.ROUTES)


def days_table(labels: Sequence[str], demand: FloatArray, answers: Answers) -> pa.Table:
    served, by_recourse = answers.route != NO_ORDER, answers.in_recourse.copy()
    by_recourse[np.nonzero(answers.direct_trips)] = True
    columns = {
        "day": labels,
        "cost": answers.cost,
        "recourse_length": answers.recourse_length,
        "recourse_routes": answers.recourse_routes,
        "orders": served.sum(axis=1),
        "recourse_orders": by_recourse.sum(axis=1),
        "demand": demand.sum(axis=1),
    }
    table = pa.table(columns, schema=schemas.DAYS)
    for name, values in answers.figures.items():
        table = table.append_column(name, pa.array(values, pa.float64()))
    return table


def deliveries_table(
    labels: Sequence[str], demand: FloatArray, answers: Answers, plan: Plan, problem: RoutingProblem
) -> pa.Table:
    """Return a row per order: day by day, fixed routes before recourse, each in driving order."""
    served, sites = answers.route != NO_ORDER, problem.sites
    ordinary = (
        *np.nonzero(served),
        last_loads(demand, problem.capacity)[served],
        answers.in_recourse[served].astype(np.int8),
        answers.route[served],
        answers.stop[served],
    )
    capacity = float(problem.capacity)
    kinds = ordinary, _fixed_full_loads(answers, plan, capacity), _direct_trips(answers, capacity)
    day, site, load, stage, route, stop = map(np.concatenate, zip(*kinds, strict=True))
    order = np.lexsort((stop, route, stage, day))
    columns = {
        "day": texts_at(labels, day[order]),
        "site": texts_at(sites.ids, site[order]),
        "demand": load[order],
        "stage": texts_at([schemas.FIXED, schemas.RECOURSE], stage[order]),
        "route": route[order] + 1,
        "stop": stop[order] + 1,
    }
    return pa.table(columns, schema=schemas.DELIVERIES)


def _fixed_full_loads(answers: Answers, plan: Plan, capacity: float) -> tuple[NDArray[Any], ...]:
    """Return the day, site, load, stage, route and stop of each full load on a fixed route."""
    day, route = np.nonzero(answers.full_load_for != NO_ORDER)
    site, stage = answers.full_load_for[day, route], np.zeros(len(day), np.int8)
    stop = [plan.routes[number].index(s) for number, s in zip(route, site, strict=True)]
    return day, site, np.full(len(day), capacity), stage, route, np.array(stop, np.int32)


def _direct_trips(answers: Answers, capacity: float) -> tuple[NDArray[Any], ...]:
    """Return the day, site, load, stage, route and stop of each full load that goes by recourse."""
    orders = np.nonzero(answers.direct_trips)
    day, site = np.repeat(orders, answers.direct_trips[orders], axis=1)
    from_the_last = np.searchsorted(day, day, "right") - np.arange(len(day))
    route, each = answers.recourse_routes[day] - from_the_last, np.ones(len(day), np.int8)
    return day, site, each * capacity, each, route, each - 1


def loaded_routes_table(plan: Plan, deliveries: pa.Table, problem: RoutingProblem) -> pa.Table:
    """Return a row per route, from one day's deliveries. A fixed route lists its idle stops too."""
    sites = problem.sites
    routes = {
        (schemas.FIXED, n): dict.fromkeys(route, 0.0) for n, route in enumerate(plan.routes, 1)
    }
    for order in deliveries.to_pylist():
        loads = routes.setdefault((order["stage"], order["route"]), {})
        loads[sites.index[order["site"]]] = order["demand"]
    rows = [
        {
            "stage": stage,
            "route": number,
            "length": problem.length_of(list(loads)),
            "load": math.fsum(loads.values()),
            "stops": [{"site": sites.ids[site], "demand": load} for site, load in loads.items()],
        }
        for (stage, number), loads in routes.items()
    ]
    return pa.Table.from_pylist(rows, schema=schemas.LOADED_ROUTES)
