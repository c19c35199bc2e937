"""The oracle: for each tree and each doubling of the budget, solve LP(B) and round it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rules import can_carry
from stochvrp_dist.methods.paper.cover.oracle import ALL_DAYS, RouteByRoute
from stochvrp_dist.methods.paper.tree.embedding import INNER, Tree, embed
from stochvrp_dist.methods.paper.tree.program import Knapsacks, solve_tree_program
from stochvrp_dist.methods.paper.tree.rounding import round_at_random, round_by_estimators
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.routing.metric import charged_arcs
from stochvrp_dist.routing.network import cost_of
from stochvrp_dist.routing.plans import shortened

BUDGET_LANES = 4  # a tree's budgets are dealt out to this many searches
RANDOM_ROUNDINGS = 3


@dataclass(frozen=True)
class TreeOracle(RouteByRoute):
    """The paper's oracle. The network must be a symmetric metric."""

    trees: int = 2
    pilot_days: int = ALL_DAYS
    slack: float = 0.0

    @property
    def searches(self) -> int:
        return self.trees * BUDGET_LANES

    def fixed_routes(
        self, network: Network, uncovered: Int32Array, searches: range, key: tuple[int, ...]
    ) -> list[Route]:
        routes: list[Route] = []
        for search in searches if uncovered.any() else ():
            tree, lane = divmod(search, BUDGET_LANES)
            routes += _routes(network, uncovered, (*key, tree), slice(lane, None, BUDGET_LANES))
        return routes

    def recourse_route(
        self, network: Network, uncovered: Int32Array, key: tuple[int, ...]
    ) -> Route:
        visited = _routes(network, uncovered[np.newaxis], key, slice(None))
        trips = [_fullest_load(network, uncovered, route) for route in dict.fromkeys(visited)]
        return max(trips, key=lambda trip: len(trip) / max(cost_of(network, trip), 1))


def budgets(tree: Tree) -> FloatArray:
    """List budgets that double, from the shortest tour to a site up to one of the whole tree."""
    reach = tree.reach()[1:][tree.point[1:] != INNER]
    least, most = max(2 * reach.min(), 1.0), max(2 * tree.length.sum(), 1.0)
    return np.asarray(least * 2.0 ** np.arange(math.ceil(math.log2(most / least)) + 1))


def _routes(
    network: Network, uncovered: Int32Array, key: tuple[int, ...], lane: slice
) -> Iterator[Route]:
    sites = np.concatenate([[DEPOT], np.flatnonzero(uncovered.any(axis=0))])
    random = np.random.default_rng(key)
    tree = embed(charged_arcs(network, sites), random)
    site = np.where(tree.point == INNER, DEPOT, sites[tree.point])
    days, copies = np.unique(uncovered[uncovered.any(axis=1)], axis=0, return_counts=True)
    size = days.T[site] / network.vehicle.capacity
    knapsacks = Knapsacks(np.where(size > 0, copies, 0.0), size)
    for budget in budgets(tree)[lane]:
        solution = solve_tree_program(tree, knapsacks, budget)
        subtrees = [round_by_estimators(tree, knapsacks, solution).chosen]
        subtrees += [round_at_random(tree, solution, random) for _ in range(RANDOM_ROUNDINGS)]
        for chosen in subtrees:
            # Depth-first order is the Euler tour, with its repeats cut out.
            if stops := tuple(site[chosen & solution.item.any(axis=1)].tolist()):
                yield shortened(network, stops)


def _fullest_load(network: Network, orders: Int32Array, route: Route) -> Route:
    """Return the route through as many of its orders as fit, which are the smallest."""
    by_size = sorted(route, key=lambda site: orders[site])
    loads = np.cumsum(orders[by_size], dtype=np.int64)
    fitting = set(np.array(by_size)[can_carry(network.vehicle, loads)])
    return shortened(network, tuple(site for site in route if site in fitting))
