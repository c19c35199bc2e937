"""The files of a run. Each comes back exactly as it was stored."""

from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa

from stochvrp_dist.demand.history import History
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import DEPOT, Sites
from stochvrp_dist.options.table import ProblemOptions
from stochvrp_dist.store.folder import Folder
from stochvrp_dist.store.manifest import RUN, Manifest, reporting_damage
from stochvrp_dist.store.migrations import upgraded_problem
from stochvrp_dist.store.result_tables import orders_table

ROUTES = "routes.parquet"
DAYS = "days.parquet"
DELIVERIES = "deliveries.parquet"
TRACE = "trace.parquet"
COMPARISON = "comparison.parquet"
CONVERGENCE = "convergence.parquet"
PADDED_ROUTES = "padded_routes.parquet"
SITES = "sites.parquet"
DISTANCES = "distances.parquet"
HISTORY = "history.parquet"


def write_problem(folder: Folder, problem: RoutingProblem) -> dict[str, Any]:
    """Write the sites and distances, and return the rest, which is the manifest's "problem"."""
    sites = problem.sites
    columns: dict[str, Any] = {"id": pa.array(sites.ids, pa.string())}
    if sites.coordinates is not None:
        columns |= zip(_axes(sites.geographic), sites.coordinates.T, strict=True)
    if sites.demand is not None:
        columns["demand"] = sites.demand
    folder.write_table(SITES, pa.table(columns))
    folder.write_table(DISTANCES, pa.table({"distance": sites.distance.ravel()}))
    return {
        "sites": len(sites) - 1,
        "depot": sites.ids[DEPOT],
        **problem.options.record(),
        "splits_oversize": problem.splits_oversize,
        "straight_lines": sites.are_straight,
    }


def read_problem(folder: Folder, manifest: Manifest) -> RoutingProblem:
    with reporting_damage(folder, SITES):
        table = folder.read_table(SITES)
        ids = tuple(table["id"].to_pylist())
        geographic = "lat" in table.column_names
        axes = [_floats(table, axis) for axis in _axes(geographic) if axis in table.column_names]
        demand = _floats(table, "demand") if "demand" in table.column_names else None
    with reporting_damage(folder, DISTANCES):
        distance = _floats(folder.read_table(DISTANCES), "distance").reshape(len(ids), len(ids))
    sites = Sites(ids, distance, np.column_stack(axes) if axes else None, geographic, demand)
    with reporting_damage(folder, RUN.file):
        stated = manifest["problem"]
        sites = replace(sites, are_straight=bool(stated.get("straight_lines")))
        return RoutingProblem(sites, problem_options(stated))


def problem_options(stated: dict[str, Any]) -> ProblemOptions:
    """Read the options from the "problem" of a manifest."""
    options = ProblemOptions.from_record(upgraded_problem(stated))
    return replace(options, capacity=float(stated["capacity"]))


def read_plan(folder: Folder, sites: Sites) -> Plan:
    with reporting_damage(folder, ROUTES):
        rows = folder.read_table(ROUTES).to_pylist()
        visits = sorted((row["route"], row["stop"], sites.index[row["site"]]) for row in rows)
        routes = groupby(visits, key=lambda visit: visit[0])
        return Plan.of([site for _, _, site in route] for _, route in routes)


def write_history(folder: Folder, history: History, sites: Sites) -> None:
    folder.write_table(HISTORY, orders_table(history.orders, history.day_labels, sites.ids))


def read_held_out_days(folder: Folder, sites: Sites) -> History:
    """Return the days of the stored history on which the run was priced."""
    with reporting_damage(folder, DAYS):
        labels = folder.read_table(DAYS)["day"].to_pylist()
    with reporting_damage(folder, HISTORY):
        table = folder.read_table(HISTORY)
        rows = table["day"].combine_chunks().dictionary_encode()
        columns = table["site"].combine_chunks().dictionary_encode()
        site = np.array([sites.index[name] for name in columns.dictionary.to_pylist()])
        demand = np.zeros((len(rows.dictionary), len(sites)))
        demand[rows.indices.to_numpy(), site[columns.indices.to_numpy()]] = _floats(table, "demand")
        row_of = {label: row for row, label in enumerate(rows.dictionary.to_pylist())}
        return History(tuple(labels), demand[[row_of[label] for label in labels]])


def _axes(geographic: bool) -> tuple[str, str]:
    return ("lon", "lat") if geographic else ("x", "y")


def _floats(table: pa.Table, column: str) -> FloatArray:
    return np.array(table[column].to_numpy(), dtype=np.float64)
