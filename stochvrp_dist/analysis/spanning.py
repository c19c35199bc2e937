"""Shortest paths and spanning trees among more sites than a matrix of floats should hold."""

import math
from typing import Any

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.kernels.compiling import kernel
from stochvrp_dist.model.lines import Lines
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.routing.network import for_kernels

ARCS_PER_CALL = 50_000_000  # keeps a kernel call short enough for Ctrl-C


class TwoWayRoads:
    """What `bound.two_way_roads` gives for the relaxed problem, in whole parts."""

    def __init__(self, problem: RoutingProblem) -> None:
        distance, vehicles = problem.sites.distance, problem.vehicles
        arcs = problem.scale_lengths(distance)
        self._arcs = for_kernels(arcs if isinstance(distance, Lines) else np.minimum(arcs, arcs.T))
        price, depots = min(v.distance_cost for v in vehicles), [v.depot for v in vehicles]
        home = np.minimum(distance[depots].min(axis=0), distance[:, depots].min(axis=1))
        self._home = price * home + min(v.route_cost for v in vehicles) / 2
        self._unit = price / problem.length_scale

    def radius(self) -> FloatArray:
        """Return the shortest way from the depot to each site."""
        return self._grown(np.zeros(len(self._home)), 1.0)[0]

    def merges(self, level: FloatArray) -> FloatArray:
        """Return the single linkage of the roads, each less the difference in level of its ends."""
        length, parent = self._grown(level, 0.0)
        head, merges = list(range(2 * len(level))), list[tuple[int, int, float]]()

        def cluster_of(site: int) -> int:
            while head[site] != site:
                head[site] = head[head[site]]
                site = head[site]
            return site

        for site in (1 + np.argsort(length[1:], kind="stable")).tolist():
            one, other = cluster_of(site), cluster_of(int(parent[site]))
            head[one] = head[other] = len(level) + len(merges)
            merges.append((one, other, length[site]))
        return np.array(merges)

    def _grown(self, level: FloatArray, carried: float) -> tuple[FloatArray, Int64Array]:
        length = np.maximum(self._home - np.abs(level - level[DEPOT]), 0)
        length[DEPOT], parent = 0, np.full(len(level), DEPOT)
        waiting, step = np.arange(1, len(level)), max(1, ARCS_PER_CALL // len(level))
        for left in range(len(waiting), 0, -step):
            tree = length, parent, waiting[:left]
            _grow(self._arcs, self._unit, level, carried, tree, min(step, left))
        return length, parent


@kernel
def _grow(arcs: Any, unit: float, level: FloatArray, carried: float, tree: Any, steps: int) -> None:
    """Take steps of Prim's algorithm, or of Dijkstra's if the length so far is carried on."""
    length, parent, waiting = tree
    nearest = 0
    for place in range(len(waiting)):
        nearest = place if length[waiting[place]] < length[waiting[nearest]] else nearest
    for left in range(len(waiting) - 1, len(waiting) - 1 - steps, -1):
        site, least = waiting[nearest], math.inf
        waiting[nearest] = waiting[left]
        for place in range(left):
            other = waiting[place]
            road = max(unit * arcs[site, other] - abs(level[site] - level[other]), 0.0)
            if carried * length[site] + road < length[other]:
                length[other], parent[other] = carried * length[site] + road, site
            if length[other] < least:
                nearest, least = place, length[other]
