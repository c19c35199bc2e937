"""Greedy loading, as the paper's algorithm for independent demand answers a day."""

from functools import cached_property

from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rules import Vehicle, can_carry
from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.paper.recourse.partitioning import partitioned_tour
from stochvrp_dist.recourse.loading import DayByDaySolver, Loading, routes_of_orders
from stochvrp_dist.routing.metric import closed_network


def first_fit(choices: dict[int, list[int]], loads: Int32Array, vehicle: Vehicle) -> dict[int, int]:
    """Put each order, the largest first, on the first of its routes that has room, if any has."""
    rides, carried = {}, dict[int, int]()
    for site in sorted(choices, key=lambda site: -loads[site]):
        for route in choices[site]:
            if can_carry(vehicle, load := carried.get(route, 0) + int(loads[site])):
                rides[site], carried[route] = route, load
                break
    return rides


class FirstFitSolver(DayByDaySolver):
    @cached_property
    def metric(self) -> Network:
        return closed_network(self.network)

    def load(self, plan: Plan, loads: Int32Array) -> Loading:
        rides = first_fit(routes_of_orders(plan, loads), loads, self.network.vehicle)
        return self.with_the_rest(rides, loads)

    def with_the_rest(self, rides: dict[int, int], loads: Int32Array, **figures: float) -> Loading:
        left = loads.copy()
        left[list(rides)] = 0
        return Loading(rides, partitioned_tour(self.network, self.metric, left), figures)
