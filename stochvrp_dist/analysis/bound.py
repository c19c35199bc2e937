"""A lower bound on the expected cost of every plan.

Draw a ring round a set of sites. If k fixed routes enter it and a day's orders there need n
vehicles, then recourse enters it n - k times: so the ring is crossed at a cost of at least
min over k of 2k + 2λ E[(n - k)+]. Give rings widths such that no road is shorter than the rings
it crosses; the sum of width times cost is then a bound. No triangle inequality is needed.

Two families of rings share each road: circles round the depot, which count how far loads must
travel, and moats round clusters (Jünger and Pulleyblank), which count the need to visit them.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform
from scipy.special import stdtrit

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.model.lines import Lines, dense
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import DEPOT, MAX_SITES, Sites
from stochvrp_dist.model.units import PARTS
from stochvrp_dist.options.table import ProblemOptions
from stochvrp_dist.routing.metric import distances_from

CIRCLE_SHARES = (0.0, 0.6, 0.8, 0.92, 1.0)
SHARES_IF_LARGE = (0.0, 0.8, 1.0)
CONFIDENCE = 0.95
SLACK = MAX_SITES / PARTS  # of a vehicle: the most by which rounded orders can seem smaller
MOST_SITES_FOR_MOATS = 30_000
MOST_CELLS = 1_500_000  # days × sites


class Bound(NamedTuple):
    value: float  # for the days it was computed on, exactly
    sampling_error: float | None  # how much lower the true problem's may be, at 95%


class Moats(NamedTuple):
    width: FloatArray  # [moat]
    sites: Int64Array  # in an order in which each moat surrounds one stretch
    start: Int64Array  # [moat] of that stretch
    stop: Int64Array


class Rings(NamedTuple):
    radius: FloatArray  # [site] such that no road climbs more than its length
    moats: dict[float, Moats]  # for each share of the roads that the circles take


def lower_bound(problem: RoutingProblem, orders: FloatArray, keys: Sequence[str] = ()) -> Bound:
    """Bound the expected cost of any plan from below, given [day, site] orders.

    With the days' keys, it holds for plans that have routes of their own for each key. Where orders
    may be left, no ring need be crossed, and the bound is 0.
    """
    if problem.unserved_cost is not None:
        return Bound(0.0, None)
    problem = by_single_trips(problem)
    rings = _rings(problem)
    if len(set(keys)) < 2:
        return _of_best_load(problem, rings, orders)
    groups = [np.array(keys) == key for key in dict.fromkeys(keys)]
    parts = [(days.mean(), _of_best_load(problem, rings, orders[days])) for days in groups]
    errors = [
        share * (b.value if b.sampling_error is None else b.sampling_error) for share, b in parts
    ]
    return Bound(float(sum(share * b.value for share, b in parts)), math.hypot(*errors))


def by_single_trips(problem: RoutingProblem) -> RoutingProblem:
    """Return a problem that is no dearer, in which each trip has a vehicle and there is one λ.

    A trip bears its share of its vehicle's charge. An extra trip pays no λ on that share.
    """
    if not problem.is_by_shift:
        return problem
    fleet = tuple(replace(v, route_cost=v.route_cost / v.max_trips) for v in problem.vehicles)
    shares_charge = any(v.route_cost and v.max_trips > 1 for v in problem.vehicles)
    factor = 1.0 if shares_charge else float(problem.recourse_factors.min())
    return replace(problem, fleet=fleet, options=replace(problem.options, recourse_factor=factor))


def _rings(problem: RoutingProblem) -> Rings:
    if problem.sites.customers > MOST_SITES_FOR_MOATS:
        return _circles_alone(problem)
    if problem.sites.is_large:
        from stochvrp_dist.analysis.spanning import TwoWayRoads

        many = TwoWayRoads(problem)
        radius = many.radius()
        return Rings(radius, {s: _moats(many.merges(s * radius)) for s in SHARES_IF_LARGE})
    road = two_way_roads(problem if problem.is_plain else relaxed(problem, 0))
    radius = distances_from(DEPOT, road)
    roads, climbs = (
        squareform(each, checks=False) for each in (road, abs(np.subtract.outer(radius, radius)))
    )
    left = ((share, np.maximum(roads - share * climbs, 0)) for share in CIRCLE_SHARES)
    return Rings(radius, {share: _moats(linkage(roads, "single")) for share, roads in left})


def _circles_alone(problem: RoutingProblem) -> Rings:
    """Moats take time as the square of the sites, and among so many add little to the circles."""
    distance, vehicles = problem.sites.distance, problem.vehicles
    radius = distance[[v.depot for v in vehicles]].min(axis=0)
    # Many short roads that are each rounded down may undercut the straight line.
    is_metric = isinstance(distance, Lines) and distance.metric.rounding == "none"
    radius *= is_metric * min(v.distance_cost for v in vehicles)
    radius[1:] += min(v.route_cost for v in vehicles) / 2
    none = np.zeros(0, np.int64)
    return Rings(radius, {1.0: Moats(np.zeros(0), none, none, none)})


def _of_best_load(problem: RoutingProblem, rings: Rings, orders: FloatArray) -> Bound:
    loads = np.atleast_3d(orders[: max(2, MOST_CELLS // orders.shape[1])]) / problem.capacities
    bounds = (_priced(rings, sizes, _factor(problem)) for sizes in loads.T)
    return max(bounds, key=lambda bound: bound.value - (bound.sampling_error or 0))


def _priced(rings: Rings, sizes: FloatArray, factor: float) -> Bound:
    """Price the rings for [site, day] orders, in vehicles."""
    outward, candidates = np.argsort(rings.radius, kind="stable"), []
    beyond = np.cumsum(sizes[outward[:0:-1]], axis=0)[::-1]
    circles = np.diff(rings.radius[outward]) @ _crossing_cost(beyond, factor)
    for share, moats in rings.moats.items():
        crossings = _crossing_cost(_loads_behind(moats, sizes), factor)
        candidates.append(share * circles + moats.width @ crossings)
    daily = max(candidates, key=np.mean)
    if len(daily) < 2:
        return Bound(float(daily.mean()), None)
    # Each candidate had its chance to be lucky.
    quantile = stdtrit(len(daily) - 1, 1 - (1 - CONFIDENCE) / len(candidates))
    return Bound(float(daily.mean()), float(quantile * daily.std(ddof=1) / math.sqrt(len(daily))))


def _factor(problem: RoutingProblem) -> float:
    """Return λ. A route that skips is paid only where it drives, as is recourse at a λ of 1."""
    return 1.0 if problem.skips else problem.recourse_factor


def relaxed(problem: RoutingProblem, load: int) -> RoutingProblem:
    """Return a plain problem that is no dearer: one load, the best of all kinds, and one depot."""
    vehicles = problem.vehicles
    depots, distance = (
        [v.depot for v in vehicles],
        dense(problem.sites.distance) * min(v.distance_cost for v in vehicles),
    )
    distance[DEPOT], distance[:, DEPOT] = (
        distance[depots].min(axis=0),
        distance[:, depots].min(axis=1),
    )
    room, charge = float(problem.capacities[load]), min(v.route_cost for v in vehicles)
    return RoutingProblem(
        Sites(problem.sites.ids, distance),
        ProblemOptions(_factor(problem), room, route_cost=charge),
    )


def two_way_roads(plain: RoutingProblem) -> FloatArray:
    """Return each road's cheaper direction. Each of the depot's bears half a route's cost."""
    distance = dense(plain.sites.distance)
    road = np.minimum(distance, distance.T)
    road[DEPOT, 1:] = road[1:, DEPOT] = road[DEPOT, 1:] + plain.vehicle.route_cost / 2
    return np.asarray(road)


def _crossing_cost(loads: FloatArray, factor: float) -> FloatArray:
    """Price the crossings of each [ring, day], with each ring's best number of routes."""
    needed = np.maximum(np.ceil(loads - SLACK), loads > 0)
    days = needed.shape[1]
    # A further route pays while it is needed on more than one day in λ.
    rank = days - 1 - math.floor(days / factor)
    fixed = np.partition(needed, rank, axis=1)[:, rank, np.newaxis] if rank >= 0 else 0.0
    return np.asarray(2 * (fixed + factor * np.maximum(needed - fixed, 0)))


def _moats(merges: FloatArray) -> Moats:
    """Grow moats round the clusters of a single linkage, until they meet."""
    points = len(merges) + 1
    born, width = np.append(np.zeros(points), merges[:, 2] / 2), np.zeros(2 * points - 1)
    parts, clusters = merges[:, :2].astype(int), range(points, len(width))
    width[parts] = born[points:, np.newaxis] - born[parts]
    size, start = [1] * len(width), [0] * len(width)
    for cluster, (one, other) in zip(clusters, parts.tolist(), strict=True):
        size[cluster] = size[one] + size[other]
    for cluster, (one, other) in zip(clusters[::-1], parts[::-1].tolist(), strict=True):
        start[one], start[other] = start[cluster], start[cluster] + size[one]
    return Moats(width, np.argsort(start[:points]), np.array(start), np.add(start, size))


def _loads_behind(moats: Moats, sizes: FloatArray) -> FloatArray:
    """Return the [moat, day] load that must cross each moat."""
    if not len(moats.width):
        return sizes[:0]
    passed = np.vstack([np.zeros(sizes.shape[1]), sizes[moats.sites].cumsum(axis=0)])
    loads, depot = passed[moats.stop] - passed[moats.start], moats.start[DEPOT]
    # The moat round the depot's cluster is crossed for the sake of all that lies outside it.
    has_depot = (moats.start <= depot) & (depot < moats.stop)
    outside = passed[-1] - loads[has_depot]
    loads[has_depot] = np.where(outside > 1e-9, outside, 0)
    return np.asarray(loads)
