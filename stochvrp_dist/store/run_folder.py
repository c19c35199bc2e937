"""The files of a run. Each comes back exactly as it was stored."""

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.groups import EVERY_DAY, keys_named
from stochvrp_dist.model.lines import Distances, Lines, Straight
from stochvrp_dist.model.plan import NEW, Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import DEPOT, Sites
from stochvrp_dist.model.vehicle import VehicleType
from stochvrp_dist.options.table import ProblemOptions
from stochvrp_dist.store.folder import Folder
from stochvrp_dist.store.manifest import RUN, Manifest, reporting_damage
from stochvrp_dist.store.migrations import upgraded_problem
from stochvrp_dist.store.result_tables import load_columns, orders_table, route_through, texts_at

ROUTES = "routes.parquet"
DAYS = "days.parquet"
DELIVERIES = "deliveries.parquet"
SHIFTS = "shifts.parquet"
TRACE = "trace.parquet"
COMPARISON = "comparison.parquet"
CONVERGENCE = "convergence.parquet"
PADDED_ROUTES = "padded_routes.parquet"
START_ROUTES = "start_routes.parquet"
CHANGES = "changes.parquet"
SITES = "sites.parquet"
DISTANCES = "distances.parquet"
DURATIONS = "durations.parquet"
HISTORY = "history.parquet"
DESCRIPTIONS = ("name", "address")
WINDOWS = pa.list_(pa.list_(pa.float64()))  # each with its opening and its close


def site_columns(problem: RoutingProblem) -> dict[str, Any]:
    sites = problem.sites
    columns: dict[str, Any] = {"id": pa.array(sites.ids, pa.string())}
    if sites.coordinates is not None:
        columns |= zip(_axes(sites.geographic), sites.coordinates.T, strict=True)
    if sites.demand is not None:
        columns |= load_columns(sites.loads, sites.demand)
    for name, texts in zip(DESCRIPTIONS, (sites.names, sites.addresses), strict=True):
        columns |= {name: pa.array(texts, pa.string())} if texts and name not in columns else {}
    if (clock := problem.clock) is not None:
        columns |= {"open": clock.open, "close": clock.close, "service": clock.service}
        columns |= {} if clock.ready is None else {"ready": clock.ready}
        if clock.windows is not None:
            columns["windows"] = pa.array(list(map(clock.windows_of, range(len(sites)))), WINDOWS)
    if problem.unserved_cost is not None:
        columns["unserved_cost"] = pa.array(problem.unserved_cost, mask=~problem.may_leave)
    if sites.pinned:
        columns["pinned"] = np.isin(np.arange(len(sites)), sites.pinned)
    return columns


def write_problem(folder: Folder, problem: RoutingProblem) -> dict[str, Any]:
    """Write the sites and distances, and return the rest, which is the manifest's "problem"."""
    sites, clock = problem.sites, problem.clock
    folder.write_table(SITES, pa.table(site_columns(problem)))
    computed = _write_matrix(folder, DISTANCES, "distance", sites.distance)
    if clock is not None:
        computed |= _write_matrix(folder, DURATIONS, "duration", clock.driving)
    return {
        **({"computed": computed} if computed else {}),
        **({"no_road": sites.no_road} if sites.no_road else {}),
        "sites": sites.customers,
        "depot": sites.ids[DEPOT],
        **problem.options.record(),
        "capacity": problem.options.capacity or problem.capacity,
        "splits_oversize": problem.splits_oversize,
        "straight_lines": sites.are_straight,
        "file_limits": problem.file_limits,
    } | (
        {}
        if problem.is_plain
        else {"fleet": _fleet_record(problem), "rule_flags": problem.rule_flags}
    )


def _write_matrix(folder: Folder, file: str, name: str, matrix: Distances) -> dict[str, Any]:
    """Write the matrix, or else return how it is computed from the positions."""
    if isinstance(matrix, Lines):
        return {name: {"rounding": matrix.metric.rounding, "factor": matrix.factor}}
    folder.write_table(file, pa.table({name: matrix.ravel()}))
    return {}


def _fleet_record(problem: RoutingProblem) -> list[dict[str, Any]]:
    ids = np.array(problem.sites.ids)
    return [
        vehicle.record()
        | {"depot": problem.sites.ids[vehicle.depot], "barred_from": ids[~may].tolist()}
        for vehicle, may in zip(problem.fleet, problem.allowed.T, strict=False)
    ]


def read_problem(folder: Folder, manifest: Manifest) -> RoutingProblem:
    with reporting_damage(folder, RUN.file):
        stated = manifest["problem"]
        options = problem_options(stated)
        loads = options.load_names + options.pickup_names
    with reporting_damage(folder, SITES):
        table = folder.read_table(SITES)
        ids = tuple(table["id"].to_pylist())
        geographic = "lat" in table.column_names
        axes = [_floats(table, axis) for axis in _axes(geographic) if axis in table.column_names]
        demand = _loads(table, loads) if "demand" in table.column_names else None
        texts = set(DESCRIPTIONS).intersection(table.column_names).difference(loads)
        names, addresses = (tuple(table[n].to_pylist() if n in texts else ()) for n in DESCRIPTIONS)
        hours = [_floats(table, n) for n in ("open", "close", "service") if n in table.column_names]
        ready, prices = (
            _floats(table, name) if name in {*table.column_names} - {*loads} else None
            for name in ("ready", "unserved_cost")
        )
        prices = None if prices is None else np.where(np.isnan(prices), np.inf, prices)
        pinned = np.flatnonzero(table["pinned"] if "pinned" in table.column_names else [])

    def matrix(file: str, name: str) -> Distances:
        with reporting_damage(folder, RUN.file):
            if how := stated.get("computed", {}).get(name):
                metric = Straight(geographic, how["rounding"])
                lines = Lines(np.column_stack(axes), metric, float(how["factor"]))
                lines.item(DEPOT, DEPOT)  # so that any damage shows now
                return lines
        with reporting_damage(folder, file):
            return _floats(folder.read_table(file), name).reshape(len(ids), len(ids))

    distance, clock = matrix(DISTANCES, "distance"), None
    sites = Sites(ids, distance, np.column_stack(axes) if axes else None, geographic, demand)
    if hours:
        driving = matrix(DURATIONS, "duration")
        with reporting_damage(folder, SITES):
            clock = Clock(driving, hours[0], hours[1], hours[2], options.service_per_unit, ready)
            has_windows = "windows" in {*table.column_names} - {*loads}
            windows = _windows(table["windows"].to_pylist()) if has_windows else None
            clock = replace(clock, windows=windows, pickup=len(options.pickup_names) or None)
    with reporting_damage(folder, RUN.file):
        fleet, barred = _read_fleet(stated.get("fleet", []), sites)
        depots = tuple(sorted({DEPOT, *(vehicle.depot for vehicle in fleet)}))
        sites = replace(
            sites,
            are_straight=bool(stated.get("straight_lines")),
            depots=depots,
            loads=loads,
            pickups=options.pickup_names,
            names=names,
            addresses=addresses,
            no_road=stated.get("no_road"),
            pinned=tuple(pinned.tolist()),
        )
        flags, limits = (
            tuple(map(str, stated.get(key, ()))) for key in ("rule_flags", "file_limits")
        )
        return RoutingProblem(sites, options, fleet, clock, barred, flags, limits, prices)


def _windows(listed: list[list[list[float]]]) -> FloatArray:
    windows = np.full((len(listed), max(map(len, listed)), 2), np.inf)
    for own, given in zip(windows, listed, strict=True):
        own[: len(given)] = np.reshape(given, (-1, 2))
    return windows


def _read_fleet(
    records: list[dict[str, Any]], sites: Sites
) -> tuple[tuple[VehicleType, ...], BoolArray | None]:
    fleet, barred = [], np.zeros((len(sites), len(records)), bool)
    for kind, record in enumerate(records):
        known: dict[str, Any] = {
            each.name: record[each.name] for each in fields(VehicleType) if each.name in record
        }
        known |= {
            "capacity": tuple(map(float, record["capacity"])),
            "numbers": tuple(record["numbers"]),
            "members": tuple(record.get("members", ())),
        }
        known["depot"] = sites.index[record["depot"]]
        fleet.append(VehicleType(**known))
        barred[[sites.index[site] for site in record["barred_from"]], kind] = True
    return tuple(fleet), barred if fleet else None


def problem_options(stated: dict[str, Any]) -> ProblemOptions:
    """Read the options from the "problem" of a manifest."""
    options = ProblemOptions.from_record(upgraded_problem(stated))
    if stated["capacity"] is None:
        raise ValueError("it has no capacity")
    return options


def read_plan(
    folder: Folder, problem: RoutingProblem, by: str | None, keys: Sequence[str], file: str = ROUTES
) -> Plan:
    with reporting_damage(folder, file):
        rows, sites = folder.read_table(file).to_pylist(), problem.sites
        rank = {group: n for n, group in enumerate(dict.fromkeys(row.get("group") for row in rows))}

        def route_of(row: dict[str, Any]) -> tuple[int, int]:
            return rank[row.get("group")], row["route"]

        rows.sort(key=lambda row: (route_of(row), row["stop"]))
        routes = [list(stops) for _, stops in groupby(rows, key=route_of)]
        groups = [stops[0].get("group", EVERY_DAY) for stops in routes]
        return Plan.of(
            (route_through(stops, sites) for stops in routes),
            (problem.kind_named[stops[0].get("vehicle", "")] for stops in routes),
            ([sites.index[row["site"]] for row in stops if row.get("backup")] for stops in routes),
            groups,
            (keys_named(group, by, keys) for group in groups),
            (stops[0]["route"] if "name" in stops[0] else NEW for stops in routes),
            (stops[0].get("name") or "" for stops in routes),
        )


def write_history(folder: Folder, history: History, sites: Sites) -> None:
    table = orders_table(history.orders, history.day_labels, sites.ids, sites.loads)
    if history.keys:
        days = pc.index_in(table["day"], pa.array(history.day_labels, pa.string())).to_numpy()
        table = table.append_column("key", texts_at(history.keys, days))
    folder.write_table(HISTORY, table)


def read_held_out_days(folder: Folder, sites: Sites, are_drawn: bool = False) -> History:
    """Return the days on which the run was priced. Drawn ones are stored only as deliveries."""
    with reporting_damage(folder, DAYS):
        labels = folder.read_table(DAYS)["day"].to_pylist()
    return read_orders(folder, DELIVERIES if are_drawn else HISTORY, sites, labels)


def read_orders(
    folder: Folder, name: str, sites: Sites, labels: Sequence[str] | None = None
) -> History:
    """Add up a table's rows by day and site, for these days or for all."""
    with reporting_damage(folder, name):
        table = folder.read_table(name)
        labels = pc.unique(table["day"]).to_pylist() if labels is None else labels
        table = table.filter(pc.is_in(table["day"], pa.array(labels, pa.string())))
        day, site = (
            pc.index_in(table[column], pa.array(names, pa.string())).to_numpy()
            for column, names in (("day", labels), ("site", sites.ids))
        )
        orders = np.zeros((len(labels), *sites.day_shape))
        np.add.at(orders, (day, site), _loads(table, sites.loads))
        first_rows = np.unique(day, return_index=True)[1]
        if name == HISTORY and len(first_rows) < len(labels):
            raise ValueError("some of the run's days are missing")
        keys = table["key"].take(first_rows).to_pylist() if "key" in table.column_names else ()
        return History(tuple(labels), orders, keys)


def _axes(geographic: bool) -> tuple[str, str]:
    return ("lon", "lat") if geographic else ("x", "y")


def _loads(table: pa.Table, loads: Sequence[str]) -> FloatArray:
    return (
        np.column_stack([_floats(table, n) for n in loads])
        if loads[1:]
        else _floats(table, "demand")
    )


def _floats(table: pa.Table, column: str) -> FloatArray:
    return np.array(table[column].to_numpy(), dtype=np.float64)
