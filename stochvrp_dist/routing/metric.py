"""The paper's guarantees need a symmetric metric. Other matrices are closed into one."""

from collections.abc import Iterable, Sequence

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.routing.network import with_arcs

TOLERANCE = 1e-9  # of the longest distance


def metric_closure(distance: FloatArray) -> FloatArray:
    """Return shortest paths, where a road's length is the mean of its two directions."""
    return shortest_paths((distance + distance.T) / 2, range(len(distance)))


def shortest_paths(distance: FloatArray, through: Iterable[int]) -> FloatArray:
    """Return the shortest paths between all sites, by way of these only."""
    shortest = distance.copy()
    for via in through:
        np.minimum(shortest, shortest[:, via, np.newaxis] + shortest[via], out=shortest)
    return shortest


def distances_from(start: int, roads: FloatArray | Int32Array) -> FloatArray:
    """Return the length of the shortest path from the start to each site."""
    reach, settled = roads[start].astype(np.float64), np.zeros(len(roads), bool)
    for _ in roads:
        nearest = int(np.where(settled, np.inf, reach).argmin())
        settled[nearest] = True
        np.minimum(reach, reach[nearest] + roads[nearest], out=reach)
    return np.asarray(reach)


def shortest_way(roads: FloatArray, start: int, end: int) -> tuple[float, list[int]]:
    """Return the length of the shortest path, and the sites that it passes."""
    reach, way = distances_from(start, roads), [end]
    while reach[way[0]] < roads[start, way[0]]:
        before = reach + roads[:, way[0]]
        before[[start, *way]] = np.inf
        way.insert(0, int(before.argmin()))
    return float(reach[end]), way[:-1]


def has_shortcuts(distance: FloatArray) -> bool:
    """Tell whether some road is longer than a way through other sites."""
    gain = distance - shortest_paths(distance, range(1, len(distance)))
    return bool(gain.max() > TOLERANCE * distance.max())


def largest_departure(distance: FloatArray) -> float:
    """Return how far the matrix is from its closure, or 0 if by no more than rounding."""
    departure = float(np.abs(distance - metric_closure(distance)).max())
    return departure if departure > TOLERANCE * distance.max() else 0.0


def closed_network(network: Network, contracted: float = 0.0) -> Network:
    """Return the network on its metric closure, with arcs below `contracted` made 0."""
    arcs = np.ceil((network.outbound.astype(np.float64) + network.inbound) / 2)
    arcs[arcs < contracted] = 0
    return with_arcs(network, metric_closure(arcs).astype(np.int32))


def charged_arcs(metric: Network, nodes: Sequence[int] | np.ndarray) -> FloatArray:
    """Return the arcs among these nodes, the depot first, with half a charge on either end."""
    arcs = metric.outbound[nodes][:, nodes].astype(np.float64)
    arcs[0, 1:] += metric.vehicle.route_cost / 2
    arcs[1:, 0] += metric.vehicle.route_cost / 2
    return arcs
