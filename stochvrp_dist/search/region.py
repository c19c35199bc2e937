"""Regions: what each of several searches may change, when they work on one plan side by side."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, Int32Array, Int64Array
from stochvrp_dist.kernels.network import NOWHERE, Network
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.model.changes import ChangeLimit
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.routing.districts import cut_districts, dealt
from stochvrp_dist.routing.plans import plan_of, vehicle_visits
from stochvrp_dist.search.allowance import Allowance, allowances

SPARE_ROUTES = 4


@by_reference
class Region(NamedTuple):
    """A part of a plan. A search changes only the visits of its own sites on its own routes."""

    owns_route: BoolArray  # [route] the plan's routes, then empty ones that it may open
    owns_site: BoolArray  # [site]
    sites: Int32Array  # those it owns
    available: Int64Array  # [kind] how many routes the whole plan may have, as this search sees it
    most_visits: Int64Array  # [site]
    allowance: Allowance

    def part_of(self, plan: Plan) -> Plan:
        return plan.only(np.flatnonzero(self.owns_route[: len(plan.routes)]))

    def rest_of(self, plan: Plan) -> Plan:
        return plan.only(np.flatnonzero(~self.owns_route[: len(plan.routes)]))

    def by_trip(self, trips: int) -> "Region":
        """Return the region for the kernels, in which each vehicle has so many routes.

        It is a copy, as numba would compile anew for Ray's read-only arrays.
        """
        return deepcopy(self)._replace(owns_route=self.owns_route.repeat(trips))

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
    limit: ChangeLimit | None = None,
) -> list[Region]:
    """Make a region of each district. Each site that orders or is visited belongs to one."""
    districts = cut_districts(network, plan, ordering, count, random)
    most_spare = np.array(
        [SPARE_ROUTES if len(own.routes) else len(own.loose) for own in districts]
    )
    room = min(network.vehicle.available - len(plan.routes), most_spare.sum())
    room = 0 if limit and limit.keeps_order else room
    # A site with several routes goes with one of them, at random.
    visits, owner = vehicle_visits(plan, len(ordering)), np.full(len(ordering), NOWHERE)
    (visited,) = np.nonzero(visits.route_count)
    slots = random.integers(visits.route_count[visited]) if districts[1:] else 0 * visited
    owner[visited] = visits.routes[visited, slots]
    used, regions = np.bincount(np.array(plan.kinds, int), minlength=len(districts[0].free)), []
    for (routes, loose, free), spare in zip(
        districts, dealt(room, most_spare, random), strict=True
    ):
        owns_route = np.append(np.isin(np.arange(len(plan.routes)), routes), np.ones(spare, bool))
        owns_site = np.append(owns_route[: len(plan.routes)], False)[owner]  # NOWHERE is the last
        owns_site[loose] = True
        sites = np.flatnonzero(owns_site).astype(np.int32)
        regions.append((owns_route, owns_site, sites, used + free, most_visits))
    shares = allowances(limit, plan, [owns_site for _, owns_site, *_ in regions], random)
    return [Region(*region, share) for region, share in zip(regions, shares, strict=True)]
