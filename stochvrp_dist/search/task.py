"""What a worker is given for one task of a search."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.kernels.network import Network, Orders
from stochvrp_dist.kernels.rules import UNLIMITED
from stochvrp_dist.model.changes import ChangeLimit
from stochvrp_dist.model.cooling import Cooling
from stochvrp_dist.model.deadline import WorkLimit
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.demand.profile import Profile
from stochvrp_dist.model.demand.sample import WeightedDays, repeating
from stochvrp_dist.model.plan import NEW, Plan, joined_trips, trips_of
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.routing.network import direct_costs, spacing_of, vehicles_of
from stochvrp_dist.routing.plans import is_no_slower, shortened, with_fewer_visits
from stochvrp_dist.routing.scaling import scale_orders
from stochvrp_dist.routing.shortcuts import Shortcuts
from stochvrp_dist.search.coarse.premium import Estimate, PremiumFit
from stochvrp_dist.search.coarse.state import MOST_VISITS
from stochvrp_dist.search.region import Region, cut_regions

USUAL_TRIPS = 4  # that a search may give a vehicle at once; a later task may add another


@dataclass(frozen=True, eq=False)
class SearchData:
    """The problem, and the days to search against.

    Routes dedicated to full loads are settled beforehand. The days lack what those carry, and the
    network's limit on routes is for the others, the shared routes.
    """

    problem: RoutingProblem
    network: Network
    days: Days
    profile: Profile
    dedicated: Plan = Plan(())  # noqa: RUF009 (frozen)
    shortcuts: Shortcuts | None = None  # if the roads may have any
    limit: ChangeLimit | None = None
    is_whole: ClassVar[bool] = True  # and not an excerpt of a large problem

    def whole_plan(self, shared: Plan) -> Plan:
        return self.with_first_routes(shared + self.dedicated)

    def with_first_routes(self, plan: Plan) -> Plan:
        """Give each site one first route where that has a price, and its home wherever it may."""
        if self.limit is not None:
            return plan.with_first_routes(self.limit.home_routes(plan))
        return plan.with_first_routes() if self.problem.options.switch_cost else plan

    def allows(self, plan: Plan) -> bool:
        """Tell whether a plan keeps any limit on change."""
        return self.limit is None or self.limit.allows(plan)

    def shared_routes(self, plan: Plan) -> Plan:
        """Return the plan less the dedicated routes, and any that those leave no vehicle."""
        spare = list(zip(self.dedicated.items(), self.dedicated.identities, strict=True))
        kept = list[int]()
        left = [vehicle.available for vehicle in vehicles_of(self.network)]
        for number, (route, kind) in enumerate(plan.items()):
            same = (route, kind), plan.identities[number] if self.limit else NEW
            if same in spare:
                spare.remove(same)
            elif left[kind] > 0:
                left[kind] -= 1
                kept.append(number)
        plan = plan.only(kept[: self.network.vehicle.available])
        if self.limit is None:
            return with_fewer_visits(self.network, plan, self.most_visits)
        most = np.minimum(self.most_visits, MOST_VISITS)  # or the search might drop a site's home
        return with_fewer_visits(self.network, plan, most, self.limit.home_routes(plan))

    def regions(self, plan: Plan, count: int, random: np.random.Generator) -> list[Region]:
        ordering, limit = self.profile.orders_ever, self.limit
        if limit is not None:  # a site that is at home on a dedicated route stays so
            is_settled = limit.home_routes(self.dedicated) != NEW
            limit = replace(limit, home=np.where(is_settled, NEW, limit.home))
        return cut_regions(self.network, plan, ordering, self.most_visits, count, random, limit)

    @cached_property
    def most_visits(self) -> Int64Array:
        """Return on how many shared routes each site may lie."""
        most = self.problem.options.max_routes_per_site or UNLIMITED
        return min(most, UNLIMITED) - self.dedicated.visits(len(self.problem.sites))

    def planned_trips(self, plan: Plan) -> int:
        """Return how many trips a search of this plan has room for, on each vehicle."""
        most = max((v.max_trips for v in self.problem.vehicles if not v.is_carrier), default=1)
        return max(plan.most_trips, min(most, max(plan.most_trips + 1, USUAL_TRIPS)))

    def by_shortcuts(self, plan: Plan) -> Plan:
        """Send each route through further sites, wherever that is shorter and takes no longer."""
        routes, most = [], self.problem.options.max_routes_per_site or UNLIMITED
        visits = plan.visits(len(self.problem.sites))
        for route, kind in plan.items():
            depot, trips = self.problem.vehicles[kind].depot, trips_of(route)
            for number, trip in enumerate(trips):
                while self.shortcuts and (longer := self.shortcuts.taken(trip, depot)) != trip:
                    added = list({*longer}.difference(*trips))
                    is_allowed = (
                        len(added) == len({*longer} - {*trip}) and visits[added].max() < most
                    )
                    if not (is_allowed and is_no_slower(self.network, depot, longer, trip)):
                        break
                    visits[added] += 1
                    is_ordered = self.limit is not None and self.limit.keeps_order
                    trip = trips[number] = (
                        longer if is_ordered else shortened(self.network, longer, kind)
                    )
            routes.append(joined_trips(trips))
        return self.with_first_routes(plan.with_routes(routes))

    def demand(self, first: int, count: int) -> FloatArray:
        """Return [day, site] orders of up to `count` distinct days, wrapping round if need be."""
        first, count = first % len(self.days), min(count, len(self.days))
        parts = [self.days.demand(first, min(first + count, len(self.days)))]
        if len(parts[0]) < count:
            parts.append(self.days.demand(0, count - len(parts[0])))
        return np.concatenate(parts)

    def loads(self, first: int, count: int) -> Orders:
        return scale_orders(self.problem, self.demand(first, count))

    @cached_property
    def repeating_days(self) -> WeightedDays | None:
        return repeating(self.days)

    @cached_property
    def haul_costs(self) -> FloatArray:
        return direct_costs(self.network, per_load=True)

    @cached_property
    def spacing(self) -> float:
        return spacing_of(self.network, self.profile.orders_ever)


class SearchResult(NamedTuple):
    plan: Plan  # the routes of the task's region
    days_seen: int
    premium_fit: PremiumFit = PremiumFit()
    is_out_of_time: bool = False
    estimate: Estimate | None = None  # of an excerpt's own recourse, on the task's first days


class SearchTask(NamedTuple):
    plan: Plan
    region: Region
    first_day: int
    hot: float  # the temperatures at its start and its end
    cold: float
    work_limit: WorkLimit
    key: tuple[int, ...]  # seeds its choices
    days: int = 0  # set aside for it, from `first_day` on

    @property
    def is_empty(self) -> bool:
        """Tell whether there is no site to draw, or no route to put one on. Kernels need both."""
        return not (len(self.region.sites) and len(self.region.owns_route))

    def temperature(self, fraction: float) -> float:
        return Cooling(self.hot, self.cold).at(min(fraction, 1.0))
