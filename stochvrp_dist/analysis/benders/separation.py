"""Finding sets of sites whose borders are crossed too seldom, by growing them from seeds."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochvrp_dist.analysis.bound import SLACK
from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array
from stochvrp_dist.kernels.compiling import inlined, kernel
from stochvrp_dist.kernels.rng import Rng, between, new_rng, uniform
from stochvrp_dist.model.sites import DEPOT

MOST_SEEDS = 128
SETS_PER_SEED = 3
LEAST_SHORTFALL = 1e-3
NOISE = 0.05


class Graph(NamedTuple):
    """The roads in use, from either end."""

    first: Int32Array  # [site] where its roads begin
    other: Int32Array  # [road]
    use: FloatArray  # [road]
    degree: FloatArray  # [site]
    size: FloatArray  # [site] of its order


class Growth(NamedTuple):
    order: Int32Array  # [seed, step] the site that joined
    shortfall: FloatArray  # [seed, step] of the set until then
    link: FloatArray  # [site] the use of its roads into the set
    frontier: Int32Array
    is_seen: BoolArray  # [site] in the set or on its frontier


def short_sets(
    ends: Int64Array, use: FloatArray, sizes: FloatArray, random: np.random.Generator
) -> BoolArray:
    """Return [set, site] some of the sets that this use of the [2, road] roads leaves short."""
    sites, used = len(sizes), use > 1e-9
    both_ways = np.hstack([ends[:, used], ends[::-1, used]])
    roads = sparse.csr_array((np.tile(use[used], 2), tuple(both_ways)), shape=(sites, sites))
    first, other = (array.astype(np.int32) for array in (roads.indptr, roads.indices))
    graph = Graph(first, other, roads.data, roads @ np.ones(sites), sizes.copy())
    seeds = random.permutation(np.flatnonzero(sizes))[:MOST_SEEDS]
    shape = len(seeds), sites
    scratch = np.zeros(sites), np.zeros(sites, np.int32), np.zeros(sites, bool)
    growth = Growth(np.zeros(shape, np.int32), np.zeros(shape), *scratch)
    _grow_all(graph, growth, seeds, new_rng(int(random.integers(2**62))))
    steps = np.argsort(-growth.shortfall, axis=1)[:, :SETS_PER_SEED]
    seed, rank = np.nonzero(np.take_along_axis(growth.shortfall, steps, 1) > LEAST_SHORTFALL)
    sets = np.zeros((len(seed), sites), bool)
    has_joined = np.arange(sites) <= steps[seed, rank][:, np.newaxis]
    sets[np.nonzero(has_joined)[0], growth.order[seed][has_joined]] = True
    return sets


@kernel
def _grow_all(graph: Graph, growth: Growth, seeds: Int64Array, rng: Rng) -> None:
    for row in range(len(seeds)):
        for site in range(len(growth.link)):
            growth.link[site], growth.is_seen[site] = 0.0, site in (DEPOT, seeds[row])
        _grow(graph, growth, row, seeds[row], rng)


@inlined
def _grow(graph: Graph, growth: Growth, row: int, seed: int, rng: Rng) -> None:
    """Keep adding the site that adds least to the border and most to the load.

    Of the sets that need the same number of vehicles, only the shortest keeps its shortfall.
    """
    growth.frontier[0], waiting, appetite = seed, 1, between(rng, 0.0, 4.0)
    step, load, border, best, vehicles = 0, 0.0, 0.0, 0, 0
    while waiting:
        place, least = 0, math.inf
        for index in range(waiting):
            site = growth.frontier[index]
            widening = graph.degree[site] - 2 * growth.link[site] + NOISE * uniform(rng)
            if widening - appetite * graph.size[site] < least:
                place, least = index, widening - appetite * graph.size[site]
        site, waiting = growth.frontier[place], waiting - 1
        growth.frontier[place], growth.order[row, step] = growth.frontier[waiting], site
        load, border = load + graph.size[site], border + graph.degree[site] - 2 * growth.link[site]
        for road in range(graph.first[site], graph.first[site + 1]):
            other = graph.other[road]
            growth.link[other] += graph.use[road]
            if not growth.is_seen[other]:
                growth.is_seen[other], growth.frontier[waiting] = True, other
                waiting += 1
        needed = max(1, math.ceil(load - SLACK))
        if needed > vehicles or 2 * needed - border > growth.shortfall[row, best]:
            if needed == vehicles:
                growth.shortfall[row, best] = 0.0
            best, vehicles, growth.shortfall[row, step] = step, needed, 2 * needed - border
        step += 1
