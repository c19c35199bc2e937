"""What routes mean for the drivers and the customers, beside their cost."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.model.deliveries import Deliveries, tours_of
from stochvrp_dist.model.drivers import drivers_of
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.timetable import timetable
from stochvrp_dist.store.deliveries import groups_of, rows_in

MOST_CELLS, FEWEST_DAYS_SEEN = 200_000, 20  # days × sites that the figures are taken from
FEWEST_ARRIVALS = 5  # of a site, for it to have a spread
SPREAD = (5, 95)  # percentiles


class Service(NamedTuple):
    """Means over some days. A figure is None where there is no clock, or too little to go by."""

    days: int
    distance: float  # of all vehicles
    hours: float | None  # of the vehicles that deliver, from leaving to being back
    fixed_routes: float  # that deliver something
    recourse_routes: float
    first_route_share: float | None  # of the deliveries
    usual_driver_share: float | None  # those by the driver who comes most often
    arrival_spread: float | None  # the minutes that hold 9 in 10 of the median site's arrivals


def service_from(record: dict[str, Any] | None) -> Service | None:
    return Service(**record) if record else None


def days_for_service(problem: RoutingProblem) -> int:
    return max(FEWEST_DAYS_SEEN, MOST_CELLS // len(problem.sites))


def first_days(
    problem: RoutingProblem, days: pa.Table, deliveries: pa.Table
) -> tuple[pa.Table, pa.Table]:
    """Cut both tables down to as many days as `days_for_service` says."""
    days = days[: days_for_service(problem)]
    return days, deliveries.filter(pc.is_in(deliveries["day"], days["day"].combine_chunks()))


def service_of(
    problem: RoutingProblem, plan: Plan, days: pa.Table, deliveries: pa.Table
) -> Service:
    """Sum up the first of these days, as many as `days_for_service` says."""
    days, deliveries = first_days(problem, days, deliveries)
    rows, groups = rows_in(deliveries, days, problem, plan), groups_of(days)
    names, group = np.unique(groups, return_inverse=True)
    plans, trips = [plan.on(name) for name in names], days["recourse_routes"].to_numpy().mean()
    in_full = np.array([sum(problem.length_of(*route) for route in own.items()) for own in plans])
    distance = days["recourse_length"].to_numpy().mean() + in_full[group].mean()
    if not len(rows.day):
        return Service(
            len(days), float(distance * (not problem.skips)), None, 0, 0, None, None, None
        )
    tours, hours, spread = tours_of(rows, plan, problem)[0], None, None
    if problem.skips:
        distance = tours.paths(problem.vehicles).legs(problem.sites.distance).sum() / len(days)
    if problem.clock is not None:
        times = timetable(problem.clock, problem.vehicles, tours)
        hours = float((times.back - times.departure).sum() / 60 / len(days))
        spread = _spread(rows.site * len(names) + group[rows.day], rows.start)
    first = np.array(
        [
            np.array([*plan.numbers_on(name), -1])[own.first_routes(len(problem.sites))]
            for name, own in zip(names, plans, strict=True)
        ]
    )
    is_first = (rows.owner >= 0) & (rows.owner == first[group[rows.day], rows.site])
    routes = len(np.unique((rows.day * len(plan.routes) + rows.owner)[rows.owner >= 0])) / len(days)
    shares = float(is_first.mean()), _usual_driver_share(rows, plan)
    return Service(len(days), float(distance), hours, routes, float(trips), *shares, spread)


def orders_by_driver(rows: Deliveries, plan: Plan) -> tuple[Int64Array, Int64Array]:
    """Return each site's deliveries, and how many of them its usual driver makes."""
    drivers = drivers_of(plan) if plan.has_groups else range(1, len(plan.routes) + 1)
    is_regular = rows.owner >= 0
    driver = np.array(drivers, np.int64)[rows.owner[is_regular]]
    width = 1 + max(drivers, default=0)
    pairs, often = np.unique(width * rows.site[is_regular] + driver, return_counts=True)
    every = np.bincount(rows.site)
    usual = np.zeros_like(every)
    np.maximum.at(usual, pairs // width, often)
    return every, usual


def _usual_driver_share(rows: Deliveries, plan: Plan) -> float:
    every, usual = orders_by_driver(rows, plan)
    return float(usual.sum() / every.sum())


def _spread(owner: Int64Array, starts: FloatArray) -> float | None:
    """Return the median spread of the starts that have one owner."""
    starts, counts = starts[np.lexsort((starts, owner))], np.unique(owner, return_counts=True)[1]
    first, counts = (each[counts >= FEWEST_ARRIVALS] for each in (counts.cumsum() - counts, counts))
    if not len(counts):
        return None
    places = np.arange(len(starts))
    early, late = (np.interp(first + (counts - 1) * p / 100, places, starts) for p in SPREAD)
    return float(np.median(late - early))
