"""The paper's simple answer to a day: load greedily, and partition a tour of the rest."""

from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree

from stochvrp_dist.arrays import Int32Array
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rules import Vehicle, can_carry
from stochvrp_dist.model.plan import Plan, Route
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.loading import DayByDaySolver, Loading, routes_of_orders
from stochvrp_dist.routing.metric import charged_arcs, closed_network
from stochvrp_dist.routing.plans import shortened
from stochvrp_dist.routing.splitting import cut_into_loads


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


def partitioned_tour(network: Network, metric: Network, loads: Int32Array) -> list[Route]:
    """Route the [site] loads above zero by cutting up a tour of at most twice the spanning tree."""
    nodes = np.concatenate([[DEPOT], np.flatnonzero(loads)])
    # SciPy reads 0 as no edge. Adding 1 to all of them leaves the tree the same.
    tree = minimum_spanning_tree(charged_arcs(metric, nodes) + 1)
    order = depth_first_order(tree, 0, directed=False, return_predecessors=False)
    tour = shortened(metric, tuple(nodes[order[1:]].tolist()))
    return [shortened(network, trip) for trip in cut_into_loads(network, tour, loads)]
