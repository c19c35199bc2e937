"""How a plan's routes and sites fare over some days, from the table of deliveries."""

from collections import Counter, defaultdict
from itertools import repeat

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.store import schemas


def route_fills(
    deliveries: pa.Table, days: pa.Table, problem: RoutingProblem, plan: Plan
) -> FloatArray:
    """Return the [route, day] share of its vehicle that a route fills, by its fullest load."""
    fixed, fills = _of_stage(deliveries, schemas.FIXED), np.zeros((len(plan.routes), len(days)))
    day = pc.index_in(fixed["day"], days["day"].combine_chunks()).to_numpy()
    for each, name in enumerate(problem.sites.loads):
        loads = np.zeros_like(fills)
        np.add.at(loads, (fixed["route"].to_numpy() - 1, day), fixed[name].to_numpy())
        rooms = np.array([problem.vehicles[kind].capacity[each] or 1 for kind in plan.kinds])
        fills = np.maximum(fills, loads / rooms[:, np.newaxis])
    return fills


def trips_by_vehicle(deliveries: pa.Table) -> Counter[str]:
    trips = _of_stage(deliveries, schemas.RECOURSE).group_by(["day", "route", "vehicle"])
    return Counter(trips.aggregate([])["vehicle"].to_pylist())


def on_days(deliveries: pa.Table, *days: str) -> pa.Table:
    return deliveries.filter(pc.is_in(deliveries["day"], pa.array(days, pa.string())))


def recourse_days_by_site(deliveries: pa.Table) -> list[tuple[str, int]]:
    """Count the days on which each site needs recourse, the site with the most first."""
    counts = _of_stage(deliveries, schemas.RECOURSE).group_by("site")
    rows = counts.aggregate([("day", "count_distinct")]).to_pylist()
    pairs = [(row["site"], row["day_count_distinct"]) for row in rows]
    return sorted(pairs, key=lambda pair: (-pair[1], pair[0]))


def recourse_trips(deliveries: pa.Table, problem: RoutingProblem) -> Plan:
    """Return the recourse routes among one day's deliveries."""
    trips: dict[tuple[int, int], list[int]] = {}
    for order in _of_stage(deliveries, schemas.RECOURSE).to_pylist():
        key = order["route"], problem.kind_named[order.get("vehicle", "")]
        trips.setdefault(key, []).append(problem.sites.index[order["site"]])
    return Plan.of(trips.values(), (kind for _, kind in trips))


def _of_stage(deliveries: pa.Table, stage: str) -> pa.Table:
    return deliveries.filter(pc.equal(deliveries["stage"], stage))


def group_of_days(days: pa.Table) -> dict[str, str]:
    groups = days["group"].to_pylist() if "group" in days.column_names else repeat(EVERY_DAY)
    return dict(zip(days["day"].to_pylist(), groups, strict=False))


def orders_by_driver(deliveries: pa.Table, drivers: list[int]) -> dict[str, Counter[int]]:
    """Count each site's orders by the driver who brought them, with 0 for recourse."""
    rows = deliveries.group_by(["site", "stage", "route"]).aggregate([([], "count_all")])
    found = defaultdict[str, Counter[int]](Counter)
    for row in rows.to_pylist():
        driver = drivers[row["route"] - 1] if row["stage"] == schemas.FIXED else 0
        found[row["site"]][driver] += row["count_all"]
    return found
