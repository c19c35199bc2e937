"""Made-up problems: for trying the product, and for testing it against theory."""

from dataclasses import dataclass

import numpy as np

from stochvrp_dist.model.arrays import FloatArray

KINDS = ("random", "clustered", "star", "hardness")
CAPACITY, RECOURSE_FACTOR = 100, 3.0
SITES_PER_CLUSTER = 12


@dataclass(frozen=True, eq=False)
class Instance:
    """A made-up problem with the depot first. Either `places` or `matrix` gives the distances."""

    names: list[str]
    orders: FloatArray  # [day, site] the history
    future: FloatArray
    capacity: float = CAPACITY
    recourse_factor: float = RECOURSE_FACTOR
    places: FloatArray | None = None
    matrix: FloatArray | None = None


def scattered(kind: str, sites: int, days: int, random: np.random.Generator) -> Instance:
    """Make sites that are independent (random), busy by cluster, or round a hub (star)."""
    names = ["depot", *(f"site {number}" for number in range(1, sites + 1))]
    places, bustle = random.uniform(-50, 50, (sites, 2)), np.ones((2 * days, 1))
    if kind == "clustered":
        count = max(2, sites // SITES_PER_CLUSTER)
        cluster = np.arange(sites) % count
        places = places[cluster] + random.normal(0, 5, (sites, 2))
        bustle = random.gamma(16, 1 / 16, (2 * days, count))[:, cluster]
    # A few sites still need several vehicles.
    usual = random.uniform(0.4, 1.6, sites) * CAPACITY / min(8, max(2.5, sites / 3))
    sizes = np.clip(
        np.rint(usual * bustle * random.gamma(9, 1 / 9, (2 * days, sites))), 1, CAPACITY
    )
    orders = np.insert(
        sizes * (random.random(sizes.shape) < random.uniform(0.5, 1.3, sites)), 0, 0, 1
    )
    if kind == "star":
        spoke = np.append(30, random.integers(1, 20, sites)).astype(np.float64)
        return Instance(names, orders[:days], orders[days:], matrix=_star(spoke))
    return Instance(
        names, orders[:days], orders[days:], places=np.vstack([(0, 0), places.round(2)])
    )


def partite_hypergraph(
    vertices: int, edges: int, k: int, random: np.random.Generator
) -> list[list[str]]:
    """Make a hypergraph whose edges take one vertex from each of k parts."""
    parts = np.array_split(random.permutation(vertices) + 1, k)
    return [[f"site {random.choice(part)}" for part in parts] for _ in range(edges)]


def hardness(vertices: list[str], edges: list[list[str]]) -> Instance:
    """Make the paper's reduction from a k-uniform hypergraph.

    A route through S is |U|/k + |S| long.
    """
    size, k = len(vertices), len(edges[0])
    orders = np.array([[0, *(vertex in edge for vertex in vertices)] for edge in edges], np.float64)
    matrix = _star(np.append(size / (2 * k), np.full(size, 0.5)))
    factor = 2.0 * len(edges) * size * (k + 1)
    return Instance(["depot", *vertices], orders, orders, 1, factor, matrix=matrix)


def _star(spoke: FloatArray) -> FloatArray:
    return np.asarray(np.add.outer(spoke, spoke) * (1 - np.eye(len(spoke))))
