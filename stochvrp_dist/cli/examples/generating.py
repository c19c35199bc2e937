"""`generate`: a made-up problem, written as ordinary input files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.sites import MAX_MATRIX_SITES, MAX_SITES
from stochvrp_dist.readers.hypergraph import read_hypergraph
from stochvrp_dist.store.destination import new_folder
from stochvrp_dist.store.export import export_table
from stochvrp_dist.store.result_tables import orders_table

MOST_ORDERS = 50_000_000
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
    """Reduce a k-uniform hypergraph as the paper does: a route through S is |U|/k + |S|."""
    size, k = len(vertices), len(edges[0])
    orders = np.array([[0, *(vertex in edge for vertex in vertices)] for edge in edges], np.float64)
    matrix = _star(np.append(size / (2 * k), np.full(size, 0.5)))
    factor = 2.0 * len(edges) * size * (k + 1)
    return Instance(["depot", *vertices], orders, orders, 1, factor, matrix=matrix)


def _star(spoke: FloatArray) -> FloatArray:
    return np.asarray(np.add.outer(spoke, spoke) * (1 - np.eye(len(spoke))))


def make_instance(
    kind: str, sites: int | None, days: int | None, k: int, hypergraph: str | None, seed: int
) -> Instance:
    if hypergraph is not None:
        if kind != "hardness" or sites or days:
            raise InputError(
                "--hypergraph gives the sites and days of the kind hardness.\n"
                "Choose that kind, and leave out --sites and --days."
            )
        edges = read_hypergraph(hypergraph)
        return hardness(list(dict.fromkeys(vertex for edge in edges for vertex in edge)), edges)
    sites = sites or (9 if kind == "hardness" else 50)
    days = days or (12 if kind == "hardness" else 500)
    most = MAX_SITES if kind in ("random", "clustered") else MAX_MATRIX_SITES
    if sites > most or sites * days > MOST_ORDERS:
        raise InputError(
            f"{sites:,} sites and {days:,} days are too many.\n"
            f"The limits are {most:,} sites, and {MOST_ORDERS:,} for sites times days."
        )
    random = np.random.default_rng(seed)
    if kind != "hardness":
        return scattered(kind, sites, days, random)
    if k > sites:
        raise InputError(f"--k is {k}, but there are {sites} sites.\nLower --k or raise --sites.")
    vertices = [f"site {number}" for number in range(1, sites + 1)]
    return hardness(vertices, partite_hypergraph(sites, days, k, random))


def write_instance(instance: Instance, out: Path) -> list[str]:
    """Write the instance's files, and return the arguments that plan it."""
    names, mean = instance.names, instance.orders.mean(axis=0).round(3)
    places = {} if instance.places is None else dict(zip("xy", instance.places.T, strict=True))
    days = range(1, len(instance.orders) + 1)
    tables = {
        "sites": pa.table({"id": names, **places, "demand": mean}),
        "history": orders_table(instance.orders, days, names),
        "future": orders_table(instance.future, range(1, len(instance.future) + 1), names),
    }
    arguments = ["plan", str(out / "sites.csv"), "--history", str(out / "history.csv")]
    if instance.matrix is not None:
        tables["matrix"] = pa.table([names, *instance.matrix.T], names=["", *names])
        arguments += ["--matrix", str(out / "matrix.csv")]
    with new_folder(out) as draft:
        for name, table in tables.items():
            export_table(table, draft / f"{name}.csv", overwrite=False)
    prices = [
        "--capacity",
        f"{instance.capacity:g}",
        "--lambda",
        f"{instance.recourse_factor:.15g}",
    ]
    return [*arguments, *prices, "--out", str(out / "run")]
