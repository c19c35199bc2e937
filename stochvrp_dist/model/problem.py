"""The problem in the user's own ids and units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import repeat
from typing import cast

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array
from stochvrp_dist.kernels.variants import PLAIN, RULES, SHIFTS, STOPS
from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.lines import Distances, in_whole_parts
from stochvrp_dist.model.plan import RELOAD, Plan, Route, sites_on
from stochvrp_dist.model.reach import FullLoads, Reach
from stochvrp_dist.model.sites import DEPOT, Sites
from stochvrp_dist.model.timetable import IDLE, Tours, timetable
from stochvrp_dist.model.units import MOST_LOADS, PARTS, full_loads, last_loads, round_down
from stochvrp_dist.model.vehicle import VehicleType
from stochvrp_dist.options.table import ProblemOptions


class SplitLimit(float):
    """The largest order that may be split. Unlike the capacity, no option raises it."""


@dataclass(frozen=True, eq=False)
class RoutingProblem:
    """Everything that prices a plan, apart from the demand.

    A plain problem is the paper's: one depot, one kind of vehicle, one load and no clock, and
    drivers who pass every stop and may bring any order at no charge.
    """

    sites: Sites
    options: ProblemOptions  # with a capacity, unless there is a fleet
    fleet: tuple[VehicleType, ...] = ()  # if a file names the kinds of vehicle
    clock: Clock | None = None
    barred: BoolArray | None = None  # [site, kind] whether that kind may not deliver there
    rule_flags: tuple[str, ...] = ()  # that asked for further rules; a VRPLIB file needs none
    file_limits: tuple[str, ...] = ()  # the options that such a file has set
    unserved_cost: FloatArray | None = None  # [site] of leaving its order; infinite if it must go

    @property
    def is_plain(self) -> bool:
        has_more = self.fleet or self.clock or self.sites.loads[1:] or self.prices_rides
        return not (has_more or self.is_by_shift or self.vehicle.distance_cost != 1)

    @cached_property
    def is_by_shift(self) -> bool:
        """Tell whether days are priced shift by shift, as they have more than lengths and λ.

        A vehicle may then make several trips, be paid for time or for orders, or be the last one.
        """
        clock, depots = self.clock, list(self.sites.depots)
        has_loading = clock is not None and (clock.ready is not None or clock.service[depots].any())
        has_figures = any(vehicle.shift_figures for vehicle in self.vehicles)
        return bool(
            has_loading or has_figures or self.unserved_cost is not None or self.has_stop_rules
        )

    @property
    def has_stop_rules(self) -> bool:
        """Tell whether it has pickups, several windows at a site, or breaks."""
        return bool(self.sites.pickups or (self.clock and self.clock.needs_walking(self.vehicles)))

    @property
    def variant(self) -> str:
        """Return which kernels it needs."""
        if self.has_stop_rules:
            return STOPS
        return SHIFTS if self.is_by_shift else PLAIN if self.is_plain else RULES

    @property
    def prices_work(self) -> bool:
        return any(vehicle.prices_work for vehicle in self.vehicles)

    @property
    def has_breaks(self) -> bool:
        return any(vehicle.break_after for vehicle in self.vehicles)

    @property
    def has_trips(self) -> bool:
        """Tell whether some vehicle may make more than one."""
        return any(vehicle.max_trips > 1 for vehicle in self.vehicles)

    @property
    def may_leave(self) -> BoolArray:
        """Return for each site whether its order has a price at which it may be left."""
        prices = self.unserved_cost
        return np.zeros(len(self.sites), bool) if prices is None else np.isfinite(prices)

    @property
    def skips(self) -> bool:
        return self.options.idle_stops == "skip"

    @property
    def prices_rides(self) -> bool:
        """Tell whether it matters to a day's cost which fixed route an order rides."""
        return self.skips or self.options.switch_cost > 0

    @cached_property
    def vehicles(self) -> tuple[VehicleType, ...]:
        """Return the kinds of vehicle. Without a fleet, the options describe the only one."""
        if self.fleet:
            return self.fleet
        options = self.options
        only = VehicleType(options.capacities, DEPOT, options.max_routes, options.max_route_length)
        only = replace(only, route_cost=options.route_cost, max_duration=options.max_route_duration)
        return (replace(only, **options.vehicle_figures()),)

    @cached_property
    def recourse_factors(self) -> FloatArray:
        """Return each kind's λ."""
        return np.array([v.recourse_factor or self.recourse_factor for v in self.vehicles])

    @property
    def vehicle(self) -> VehicleType:
        """Return the first kind of vehicle, which in a plain problem is the only one."""
        return self.vehicles[0]

    @cached_property
    def kind_named(self) -> dict[str, int]:
        """Return each kind's place among the vehicles. Without a fleet, its name is empty."""
        return {vehicle.name: kind for kind, vehicle in enumerate(self.vehicles)}

    @cached_property
    def rooms(self) -> FloatArray:
        """Return what each [kind, load] holds. A pickup has the room of its delivery."""
        return np.array([self.sites.for_each_load(vehicle.capacity) for vehicle in self.vehicles])

    @cached_property
    def capacities(self) -> FloatArray:
        """Return for each load the most that any vehicle holds."""
        return np.asarray(self.rooms.max(axis=0))

    @cached_property
    def least_capacities(self) -> FloatArray:
        """Return for each load the least that any vehicle holds, of those that take it."""
        return np.asarray(np.where(self.rooms > 0, self.rooms, np.inf).min(axis=0))

    def holding_at_most(self, rooms: FloatArray) -> "RoutingProblem":
        rooms = rooms[: len(self.sites.deliveries)]
        fleet = (replace(v, capacity=tuple(np.minimum(v.capacity, rooms))) for v in self.fleet)
        return replace(self, fleet=tuple(fleet))

    @property
    def capacity(self) -> float:
        """Return the most that any vehicle holds of the first load."""
        return float(self.capacities[0])

    @property
    def allowed(self) -> BoolArray:
        shape = len(self.sites), len(self.vehicles)
        return np.ones(shape, bool) if self.barred is None else ~self.barred

    @cached_property
    def reach(self) -> Reach:
        runs_out = np.array([vehicle.spares is not None for vehicle in self.vehicles])
        is_unsure = runs_out & ~self.may_leave[:, np.newaxis]
        return Reach(
            self.sites, self.vehicles, self.clock, self.allowed, self._exceed_limits, is_unsure
        )

    @property
    def may_order(self) -> BoolArray:
        """Return for each site whether it is no depot, and some vehicle can serve it."""
        is_depot = np.isin(np.arange(len(self.sites)), self.sites.depots)
        return np.asarray(self.reach.may.any(axis=1) & ~is_depot)

    @property
    def recourse_factor(self) -> float:
        return self.options.recourse_factor

    @property
    def splits_oversize(self) -> bool:
        return self.options.oversize == "split"

    @property
    def largest_order(self) -> float:
        """Return the largest order that a reader takes. Under further rules, `reach` decides."""
        if not self.is_plain:
            return math.inf
        return SplitLimit(MOST_LOADS * self.capacity) if self.splits_oversize else self.capacity

    @property
    def vehicles_per_order(self) -> int:
        return MOST_LOADS if self.splits_oversize else 1

    def split(self, days: FloatArray) -> tuple[Int64Array, FloatArray]:
        """Return each order's number of full loads, and its last load."""
        if self.is_plain:
            return full_loads(days, self.capacity), last_loads(days, self.capacity)
        if not self.splits_oversize:  # an order that is too large is then one that may be left
            return np.zeros(days.shape[:2], np.int64), days
        return self.reach.split(days)

    def full_loads(self, days: FloatArray) -> FullLoads:
        """List the orders that have full loads."""
        count = self.split(days)[0]
        day, site = np.nonzero(count)
        if self.is_plain:
            size = np.full((len(day), 1), self.capacity)
        else:
            size = np.atleast_3d(self.reach.full_load(days))[day, site]
        cost = np.where(self.reach.brings(site, size), self.reach.cost[site], np.inf)
        return FullLoads(day, site, count[day, site], size, cost.argmin(axis=1))

    def length_of(self, route: Sequence[int], kind: int = 0) -> float:
        return float(self.vehicles[kind].legs(route, self.sites.distance).sum())

    def lengths_of(self, plan: Plan) -> list[float]:
        """Return each route's whole length. The last plan's are kept, for its further days."""
        known = self._known_lengths
        if (lengths := known.get(plan)) is None:
            known.clear()
            lengths = known[plan] = [self.length_of(*route) for route in plan.items()]
        return lengths

    @cached_property
    def _known_lengths(self) -> dict[Plan, list[float]]:
        return {}

    def cost_in_full(self, plan: Plan) -> float:
        """Return what the routes cost if they are driven through all their stops."""
        total = 0.0
        pairs = list(zip(self.lengths_of(plan), plan.kinds, strict=True))
        for kind, vehicle in enumerate(self.vehicles):
            lengths = [length for length, its in pairs if its == kind]
            total += vehicle.cost(sum(lengths, 0.0), len(lengths))
        return total

    def idle_cost(self, plan: Plan) -> float:
        """Return what the routes cost on a day without orders."""
        if self.skips:
            return sum((self.vehicles[kind].route_cost for kind in plan.kinds), 0.0)
        return self.cost_in_full(plan)

    def keeps_limits(self, plan: Plan) -> bool:
        """Tell whether the plan's routes keep the limits that bind even with nothing to deliver."""
        routes = plan.items()
        is_possible = all(self._is_within_counts(plan.on(group)) for group in set(plan.groups))
        for route, kind in routes:
            is_possible &= bool(self.reach.has_road[list(sites_on(route)), kind].all())
            is_possible &= route.count(RELOAD) < self.vehicles[kind].max_trips
        if self.skips or not is_possible:  # if it skips, the limits bind only what a day drives
            return is_possible
        is_too_far = any(self.too_far(route, kind) for route, kind in routes)
        return not is_too_far and bool(self.are_on_time(Tours.of(routes, repeat(IDLE))).all())

    def _is_within_counts(self, plan: Plan) -> bool:
        options = self.options
        uses = [
            (len(plan.routes), options.max_routes),
            (plan.visits(len(self.sites)).max(), options.max_routes_per_site),
            *((plan.kinds.count(kind), v.available) for kind, v in enumerate(self.fleet)),
        ]
        return all(most is None or used <= most for used, most in uses)

    def _exceed_limits(self, legs: FloatArray) -> BoolArray:
        return np.asarray(self.scale_lengths(legs).sum(axis=0, dtype=np.int64) > self.length_limits)

    def too_far(self, route: Route, kind: int) -> bool:
        if self.vehicles[kind].max_length is None:
            return False
        legs = self.scale_lengths(self.vehicles[kind].legs(route, self.sites.distance))
        return bool(legs.sum(dtype=np.int64) > self.length_limits[kind])

    def are_on_time(self, tours: Tours) -> BoolArray:
        """Tell whether each tour keeps the rules of time, up to what whole parts round away."""
        if self.clock is None:
            return np.ones(len(tours.kind), bool)
        time_warp = timetable(self.clock, self.vehicles, tours).time_warp
        terms = tours.size * (1 + (tours.service >= 0).any()) + 3
        return np.asarray(time_warp <= terms / self.time_scale)

    @cached_property
    def length_scale(self) -> float:
        """Return how many whole parts a unit of the user's distances has."""
        limit = max(vehicle.max_length or math.inf for vehicle in self.vehicles)
        longest = min(float(self.sites.distance.max()), limit)
        return PARTS / longest if longest > 0 else 1.0

    @property
    def length_limits(self) -> FloatArray:
        """Return for each kind the longest route allowed, in whole parts."""
        limits = np.array([vehicle.max_length or math.inf for vehicle in self.vehicles])
        return round_down(limits * self.length_scale)

    def scale_lengths(self, roads: Distances) -> Int32Array:
        """Turn roads into whole parts. One that alone exceeds the limit does so by one part."""
        return cast(Int32Array, in_whole_parts(roads, self.length_scale, PARTS + 1))

    @cached_property
    def longest_time(self) -> float:
        """Return the longest that a route may take, in minutes."""
        assert self.clock is not None
        days = self.clock.close - self.clock.open
        return float(max(min(days[v.depot], v.max_duration or math.inf) for v in self.vehicles))

    @cached_property
    def time_scale(self) -> float:
        """Return how many whole parts a minute has."""
        clock = self.clock
        assert clock is not None
        service = clock.service.max() + clock.per_unit * self.least_capacities[0]
        longest = max(min(max(clock.driving.max(), service), self.longest_time), clock.open.max())
        return PARTS / float(longest) if longest > 0 else 1.0
