"""Cutting one long tour into routes that fit."""

import numpy as np

from stochvrp_dist.kernels.network import Network
from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.problem import DEPOT


def cut_into_loads(network: Network, tour: Route, loads: Int32Array) -> list[Route]:
    """The cheapest way to cut the tour into loads, so no dearer than the one in their proof."""
    arcs = network.outbound.item
    best, start_of = [0.0] + [np.inf] * len(tour), [0] * (len(tour) + 1)
    for start in range(len(tour)):
        load, outward, previous = 0, 0, DEPOT
        for end, site in enumerate(tour[start:], start + 1):
            load, outward, previous = load + int(loads[site]), outward + arcs(previous, site), site
            if load > network.capacity:
                break
            length = outward + arcs(site, DEPOT)
            is_allowed = length <= network.max_length or end == start + 1
            if is_allowed and (cost := best[start] + length + network.route_cost) < best[end]:
                best[end], start_of[end] = cost, start
    trips, end = [], len(tour)
    while end:
        trips.append(tour[start_of[end] : end])
        end = start_of[end]
    return trips[::-1]
