"""Tour partitioning (Altinkemer and Gavish): within a constant factor of the best routes."""

import numpy as np
from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree

from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.tour import shortened
from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.routing.metric import charged_arcs
from stochvrp_dist.routing.splitting import cut_into_loads


def partitioned_tour(network: Network, metric: Network, loads: Int32Array) -> list[Route]:
    """Route the [site] loads above zero by cutting up a tour of at most twice the spanning tree."""
    nodes = np.concatenate([[DEPOT], np.flatnonzero(loads)])
    # SciPy reads 0 as no edge. Adding 1 to all of them leaves the tree the same.
    tree = minimum_spanning_tree(charged_arcs(metric, nodes) + 1)
    order = depth_first_order(tree, 0, directed=False, return_predecessors=False)
    tour = shortened(metric, tuple(nodes[order[1:]].tolist()))
    return [shortened(network, trip) for trip in cut_into_loads(network, tour, loads)]
