"""`generate`: a made-up problem, written as ordinary input files."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from stochvrp_dist.errors import InputError
from stochvrp_dist.examples.instances import Instance, hardness, partite_hypergraph, scattered
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.sites import MAX_SITES
from stochvrp_dist.readers.hypergraph import read_hypergraph
from stochvrp_dist.store.destination import new_folder
from stochvrp_dist.store.export import export_table

MOST_ORDERS = 20_000_000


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
    sites, days = (
        sites or (9 if kind == "hardness" else 50),
        days or (12 if kind == "hardness" else 500),
    )
    if sites > MAX_SITES or sites * days > MOST_ORDERS:
        raise InputError(
            f"{sites:,} sites and {days:,} days are too many.\n"
            f"The limits are {MAX_SITES:,} sites, and {MOST_ORDERS:,} for sites times days."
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
    tables = {
        "sites": pa.table({"id": names, **places, "demand": mean}),
        "history": _days_table(instance.orders, names),
        "future": _days_table(instance.future, names),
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


def _days_table(orders: FloatArray, names: list[str]) -> pa.Table:
    listed = orders > 0
    listed[~listed.any(axis=1), -1] = True  # a day without orders keeps its place by a row of 0
    day, site = np.nonzero(listed)
    return pa.table({"day": day + 1, "site": np.array(names)[site], "demand": orders[listed]})
