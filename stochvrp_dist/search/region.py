"""Cutting a plan into regions that can be improved side by side, and joining them again."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, Int32Array, Int64Array
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.routing.districts import bisect
from stochvrp_dist.routing.network import vehicles_of
from stochvrp_dist.routing.plans import plan_of

SPARE_ROUTES = 4


@by_reference
class Region(NamedTuple):
    """A part of a plan. A search changes only the visits of its own sites on its own routes."""

    owns_route: BoolArray  # [route] the plan's routes, then empty ones that it may open
    owns_site: BoolArray  # [site]
    sites: Int32Array  # those it owns
    available: Int64Array  # [kind] how many routes the whole plan may have, as this search sees it
    most_visits: Int64Array  # [site]

    def part_of(self, plan: Plan) -> Plan:
        return plan.only(np.flatnonzero(self.owns_route[: len(plan.routes)]))

    def routes_in(self, visits: Visits, first_routes: Int32Array | None = None) -> Plan:
        return plan_of(
            visits._replace(stop_count=visits.stop_count * self.owns_route), first_routes
        )


def cut_regions(
    network: Network,
    plan: Plan,
    ordering: BoolArray,
    most_visits: Int64Array,
    count: int,
    random: np.random.Generator,
) -> list[Region]:
    """Return up to `count` regions of neighbouring routes. Each site belongs to one of them."""
    routes, sites = len(plan.routes), len(ordering)
    count = max(1, min(count, routes // 2))
    route_region, site_region = np.zeros(routes, np.int64), np.zeros(sites, np.int64)
    if count > 1:
        reach = np.array([network.outbound[list(route)].min(axis=0) for route in plan.routes])
        gap = np.array([reach[:, list(route)].mean(axis=1) for route in plan.routes])
        gap, sizes = gap + gap.T, np.ones(routes, np.int64)
        parts = bisect(lambda pole, some: gap[pole, some], sizes, np.arange(routes), count, random)
        for region, members in enumerate(parts):
            route_region[members] = region
        # Noise below one unit picks at random among the routes that share a site.
        site_region = route_region[(reach + random.random(reach.shape)).argmin(axis=0)]
    matters = ordering.copy()
    matters[[site for route in plan.routes for site in route]] = True
    needed = SPARE_ROUTES if routes else int(matters.sum())
    room, first = min(network.vehicle.available - routes, needed * count), random.integers(count)
    vehicles = vehicles_of(network)
    used = np.bincount(np.array(plan.kinds, int), minlength=len(vehicles))
    free, regions = np.array([vehicle.available for vehicle in vehicles]) - used, []
    for region in range(count):
        spare = np.ones((room + (region + first) % count) // count, bool)
        owns_site = matters & (site_region == region)
        owns_route = np.concatenate([route_region == region, spare])
        available = used + (free + (region + first) % count) // count
        own = np.flatnonzero(owns_site).astype(np.int32)
        regions.append(Region(owns_route, owns_site, own, available, most_visits))
    return regions
