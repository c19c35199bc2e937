"""An excerpt of a large problem: one region, as a small problem of its own.

Round the region's routes lies a halo of routes that share sites with them. The halo is not changed,
but takes and gives load as it does in the whole plan. Where a site also lies on routes beyond the
halo, only that share of its order is kept which usually rides within.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array, Int64Array
from stochvrp_dist.kernels.network import Orders
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.routing.districts import (
    numbers_among,
    places_of,
    renumbered,
)
from stochvrp_dist.routing.network import network_among
from stochvrp_dist.routing.plans import vehicle_visits
from stochvrp_dist.routing.scaling import scale_orders
from stochvrp_dist.search.region import Region
from stochvrp_dist.search.task import SearchData, SearchResult, SearchTask

HELD_CELLS, FEWEST_HELD_DAYS = 24_000_000, 256  # days × sites that the excerpts take theirs from
HALO_ROUTES = 2.0  # for each own route, unless more than that share a site with those


class Excerpt(NamedTuple):
    places: Int64Array  # the depots and its sites; the rest is in the numbers that they have here
    shares: FloatArray  # [place] of the order
    plan: Plan
    region: Region


@dataclass(frozen=True, eq=False)
class ExcerptData(SearchData):
    """All is the excerpt's own, but for the problem, which only gives the units."""

    clock: Clock | None = field(default=None, kw_only=True)
    is_whole = False

    def loads(self, first: int, count: int) -> Orders:
        days = self.demand(first, count)
        return scale_orders(
            self.problem, days, self.clock.service_for(days) if self.clock else None
        )


def with_days_held(data: SearchData, share: float = 0.0) -> SearchData:
    """Hold a large problem's days, as drawing all sites anew would take longer than a task.

    Drawn days get this share of the cells that may be held, or else are the fewest that will do.
    """
    sites, cells = data.problem.sites, int(np.prod(data.problem.sites.day_shape))
    is_history = isinstance(data.days, History)
    most = max(int(HELD_CELLS * (1 if is_history else share)) // cells, FEWEST_HELD_DAYS)
    if is_history and len(data.days) <= most:
        return data
    orders = np.empty((min(len(data.days), most), *sites.day_shape))
    for start in range(0, len(orders), FEWEST_HELD_DAYS):
        some = orders[start : start + FEWEST_HELD_DAYS]
        some[:] = data.days.demand(start, start + len(some))
    return replace(data, days=History.numbered(orders))


def excerpts_of(
    data: SearchData, plan: Plan, regions: list[Region], rides: Int32Array
) -> Iterator[Excerpt]:
    """Cut out each region of a plan, whose [day, site] orders rode these routes on some days."""
    visits, count = vehicle_visits(plan, len(data.problem.sites)), len(plan.routes)
    routes_at, use, kinds = _routes(visits), _use(visits, rides), np.array(plan.kinds, int)
    for region in regions:
        own = np.flatnonzero(region.owns_route[:count]).tolist()
        numbers = own + _halo(plan, visits, own)
        part = plan.only(numbers)
        places = places_of(data.network, part.routes, region.sites)
        shares = 1 - (use[places] * ~np.isin(routes_at[places], numbers)).sum(axis=1)
        owns_route = np.append(region.owns_route[numbers], region.owns_route[count:])
        beyond = np.delete(kinds, numbers)
        available = region.available - np.bincount(beyond, minlength=len(region.available))
        sites = np.flatnonzero(region.owns_site[places]).astype(np.int32)
        within = Region(
            owns_route,
            region.owns_site[places],
            sites,
            available,
            region.most_visits[places],
            region.allowance.among(places),
        )
        yield Excerpt(places, shares, renumbered(part, numbers_among(places)), within)


def search_excerpt(
    search: Callable[..., SearchResult],
    data: SearchData,
    places: Int64Array,
    shares: FloatArray,
    task: SearchTask,
    *more: Any,
) -> SearchResult:
    """Do a task that is stated in the excerpt's numbers, and answer in those of the whole."""
    if task.work_limit.seconds <= 0:
        unchanged = renumbered(task.region.part_of(task.plan), places)
        return SearchResult(unchanged, 0, is_out_of_time=True)
    deadline, own = Deadline.after(task.work_limit.seconds), _data_among(data, places, shares)
    heat = own.spacing / data.spacing  # a city's sites lie closer than the country's
    limit = task.work_limit._replace(seconds=max(deadline.remaining(), 1e-3))
    task = task._replace(hot=heat * task.hot, cold=heat * task.cold, work_limit=limit)
    found = search(own, task, *more)
    return found._replace(plan=renumbered(found.plan, places))


def _data_among(data: SearchData, places: Int64Array, shares: FloatArray) -> SearchData:
    assert isinstance(data.days, History)
    orders, clock = data.days.orders[:, places], data.problem.clock
    np.atleast_3d(orders)[:] *= shares[:, np.newaxis]
    return ExcerptData(
        data.problem,
        network_among(data.network, places),
        History.numbered(np.ascontiguousarray(orders)),
        data.profile.among(places, shares),
        clock=clock and replace(clock, service=clock.service[places] * shares),
    )


def _routes(visits: Visits) -> Int64Array:
    """Return [site, slot] routes, with -1 in the free slots and at least one slot."""
    routes = np.pad(visits.routes, ((0, 0), (0, 1)))
    return np.where(np.arange(routes.shape[1]) < visits.route_count[:, np.newaxis], routes, -1)


def _use(visits: Visits, rides: Int32Array) -> FloatArray:
    """Return the [site, slot] share of a site's orders that rides each of its routes."""
    routes = _routes(visits)
    counts = (1e-3 + (routes == rides[..., np.newaxis]).sum(axis=0)) * (routes >= 0)
    return np.asarray(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-9))


def _halo(plan: Plan, visits: Visits, own: list[int]) -> list[int]:
    """List the routes that share a site with these, and then some that share most with those."""

    def sharing_with(numbers: list[int]) -> list[int]:
        shared = Counter(
            route
            for number in numbers
            for site in plan.routes[number]
            if visits.route_count[site] > 1
            for route in visits.routes[site, : visits.route_count[site]].tolist()
        )
        return [route for route, _ in shared.most_common() if route not in numbers]

    near = sharing_with(own)
    return near + sharing_with(own + near)[: max(0, round(HALO_ROUTES * len(own)) - len(near))]
