"""What a worker is given for one task of a search."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stochvrp_dist.demand.days import Days
from stochvrp_dist.demand.profile import Profile
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.tour import shortened
from stochvrp_dist.model.arrays import FloatArray, Int32Array
from stochvrp_dist.model.deadline import WorkLimit
from stochvrp_dist.model.plan import Plan, Route
from stochvrp_dist.model.units import scale_loads
from stochvrp_dist.routing.shortcuts import Shortcuts
from stochvrp_dist.search.coarse.premium import PremiumFit
from stochvrp_dist.search.region import Region

SPACING_NEIGHBOURS = 5


@dataclass(frozen=True, eq=False)
class SearchData:
    """The problem, and the days to search against.

    Routes dedicated to full loads are settled beforehand. The days lack what those carry, and the
    network's limit on routes is for the others, the shared routes.
    """

    network: Network
    days: Days
    profile: Profile
    capacity: float  # in the user's units
    dedicated: tuple[Route, ...] = ()
    shortcuts: Shortcuts | None = None  # if the roads may have any

    def whole_plan(self, shared: Iterable[Iterable[int]]) -> Plan:
        return Plan(Plan.of(shared).routes + self.dedicated)

    def shared_routes(self, plan: Plan) -> Plan:
        """Return the plan less the dedicated routes, and any that those leave no vehicle."""
        routes = list(plan.routes)
        for route in self.dedicated:
            if route in routes:
                routes.remove(route)
        return Plan(tuple(routes[: self.network.vehicle.available]))

    def by_shortcuts(self, route: Route) -> Route:
        while self.shortcuts and (longer := self.shortcuts.taken(route)) != route:
            route = shortened(self.network, longer)
        return route

    def demand(self, first: int, count: int) -> FloatArray:
        """Return [day, site] orders of up to `count` distinct days, wrapping round if need be."""
        first, count = first % len(self.days), min(count, len(self.days))
        parts = [self.days.demand(first, min(first + count, len(self.days)))]
        if len(parts[0]) < count:
            parts.append(self.days.demand(0, count - len(parts[0])))
        return np.concatenate(parts)

    def loads(self, first: int, count: int) -> Int32Array:
        return scale_loads(self.demand(first, count), self.capacity)

    @cached_property
    def spacing(self) -> float:
        """Return the usual distance between neighbours that order: the unit of all temperatures."""
        sites = np.flatnonzero(self.profile.orders_ever)[:, np.newaxis]
        nearest = self.network.neighbours[sites, np.arange(self.network.neighbours.shape[1])]
        is_near = self.profile.orders_ever[nearest]
        is_near &= is_near.cumsum(axis=1) <= SPACING_NEIGHBOURS
        arcs = self.network.outbound[sites, nearest][is_near]
        return max(1.0, float(arcs.mean())) if arcs.size else 1.0


class SearchResult(NamedTuple):
    routes: list[Route]
    days_seen: int
    premium_fit: PremiumFit = PremiumFit()
    is_out_of_time: bool = False


class SearchTask(NamedTuple):
    plan: Plan
    region: Region
    first_day: int
    hot: float  # the temperatures at its start and its end
    cold: float
    work_limit: WorkLimit
    key: tuple[int, ...]  # seeds its choices
    days: int = 0  # set aside for it, from `first_day` on

    def own_region(self) -> Region:
        """Copy the region, as numba would compile anew for Ray's read-only arrays."""
        return Region(*(array.copy() for array in self.region))  # type: ignore[arg-type]

    def temperature(self, fraction: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** min(fraction, 1.0))
