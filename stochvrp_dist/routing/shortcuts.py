"""Roads that are longer than the way through other sites. A fixed route may take that way."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.sites import DEPOT, is_large
from stochvrp_dist.routing.metric import distances_from, shortest_paths
from stochvrp_dist.routing.network import vehicles_of, with_arcs

ROUNDING = 2  # parts that a further arc may have lost, which are no gain
MOST_HUB_CELLS = 30_000_000  # hubs × pairs of sites
LEAST_MEAN_GAIN = 0.002  # of all roads; less is the rounding of a road matrix


class Shortcuts:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._depots = {int(v.depot) for v in vehicles_of(network)} | {DEPOT}
        self._from = {depot: distances_from(depot, network.outbound) for depot in self._depots}
        self._to = {depot: distances_from(depot, network.inbound) for depot in self._depots}

    @cached_property
    def through_hubs(self) -> Network | None:
        """Return the network in which any road may run through hubs, or None if that gains little.

        It is too hopeful, as a route may pass each site only once.
        """
        # It would not know the times of further rules, and could afford few hubs among many sites.
        if self._network.rules is not None or is_large(len(self._network.outbound)):
            return None
        arcs, depot = self._network.outbound.astype(np.float64), DEPOT
        saved = sum(
            np.maximum(roads[depot] - roads[depot, :, np.newaxis] - roads, 0).sum(axis=1)
            for roads in (arcs, arcs.T)
        )
        hubs = (
            1 + np.argsort(-np.asarray(saved)[1:], kind="stable")[: 1 + MOST_HUB_CELLS // arcs.size]
        )
        shortest = shortest_paths(arcs, hubs)
        if shortest.sum() >= (1 - LEAST_MEAN_GAIN) * arcs.sum():
            return None
        return with_arcs(self._network, shortest.astype(np.int32))

    def taken(self, route: Route, depot: int = DEPOT) -> Route:
        """Add to the route each site that shortens it. The greatest gain gets a site first."""
        is_settled = False
        while not is_settled:
            is_settled, passed = True, {*self._depots, *route}
            ways = [
                self._way(*leg, depot, list(passed)) for leg in pairwise((depot, *route, depot))
            ]
            added: list[Route] = [()] * len(ways)
            for leg in sorted(range(len(ways)), key=lambda leg: -ways[leg][0]):
                if passed.isdisjoint(through := ways[leg][1]):
                    added[leg] = through
                    passed.update(through)
                else:
                    is_settled = False
            stops = zip(added, (*route, depot), strict=True)
            route = tuple(site for through, end in stops for site in (*through, end))[:-1]
        return route

    def _way(self, start: int, end: int, depot: int, closed: list[int]) -> tuple[float, Route]:
        if start == depot:  # searched backwards, as the distance still to go is then known
            gain, back = _shortest_way(self._network.inbound, end, start, closed, self._from[depot])
            return gain, back[::-1]
        to_go = np.maximum(self._to[depot] - self._to[depot][end], 0)
        return _shortest_way(self._network.outbound, start, end, closed, to_go)


def _shortest_way(
    arcs: Int32Array, start: int, end: int, closed: list[int], to_go: FloatArray
) -> tuple[float, Route]:
    """Return the gain over the direct road, and the sites passed, by A* on the bound `to_go`."""
    reach, previous = arcs[start].astype(np.float64), np.full(len(arcs), start)
    is_open = np.ones(len(arcs), bool)
    is_open[closed] = False
    best, last = reach[end], start
    while (estimates := np.where(is_open, reach + to_go, np.inf)).min() < best:
        site = int(estimates.argmin())
        is_open[site], onward = False, reach[site] + ROUNDING + arcs[site]
        if onward[end] < best:
            best, last = onward[end], site
        is_nearer = is_open & (onward < reach)
        reach[is_nearer], previous[is_nearer] = onward[is_nearer], site
    way: Route = ()
    while last != start:
        way, last = (last, *way), int(previous[last])
    return float(arcs[start, end] - best), way
