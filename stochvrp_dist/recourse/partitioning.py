"""Tour partitioning (Altinkemer and Gavish): within a constant factor of the best routes."""

import numpy as np
from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree

from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.metric import charged_arcs
from stochvrp_dist.model.network import Network
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.problem import DEPOT
from stochvrp_dist.recourse.tour import shortened


def partitioned_tour(network: Network, metric: Network, loads: Int32Array) -> list[Route]:
    """Routes for the [site] loads above zero: a tour of twice the spanning tree at most, cut up."""
    nodes = np.concatenate([[DEPOT], np.flatnonzero(loads)])
    # SciPy reads 0 as no edge. Adding 1 to all of them leaves the tree the same.
    tree = minimum_spanning_tree(charged_arcs(metric, nodes) + 1)
    order = depth_first_order(tree, 0, directed=False, return_predecessors=False)
    tour = shortened(metric, tuple(nodes[order[1:]].tolist()))
    return [shortened(network, trip) for trip in cut_into_loads(network, tour, loads)]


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
