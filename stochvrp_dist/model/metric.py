"""The paper's guarantees need a symmetric metric. Other matrices are closed into one."""

import numpy as np

from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.network import Network, network_of

TOLERANCE = 1e-9  # of the longest distance


def metric_closure(distance: FloatArray) -> FloatArray:
    """Shortest paths, where a road's length is the mean of its two directions."""
    closed = (distance + distance.T) / 2
    for via in range(len(closed)):
        np.minimum(closed, closed[:, via, np.newaxis] + closed[via], out=closed)
    return closed


def largest_departure(distance: FloatArray) -> float:
    """How far the matrix is from its closure, or 0 if by no more than rounding."""
    departure = float(np.abs(distance - metric_closure(distance)).max())
    return departure if departure > TOLERANCE * distance.max() else 0.0


def closed_network(network: Network, contracted: float = 0.0) -> Network:
    """Arcs shorter than `contracted` become 0. Half of a route's charge falls on either end."""
    arcs = np.ceil((network.outbound.astype(np.float64) + network.inbound) / 2)
    arcs[arcs < contracted] = 0
    closed = metric_closure(arcs).astype(np.int32)
    limits = network.capacity, network.max_length, network.recourse_factor
    return network_of(closed, *limits)._replace(max_routes=network.max_routes)
