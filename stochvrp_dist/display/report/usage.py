"""How a plan's routes and sites fare over some days, from the table of deliveries."""

from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.model.deliveries import Deliveries
from stochvrp_dist.model.plan import Plan, trips_of
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.store import schemas
from stochvrp_dist.store.deliveries import groups_of


def route_fills(rows: Deliveries, days: int, problem: RoutingProblem, plan: Plan) -> FloatArray:
    """Return the [route, day] share of its vehicle that a route fills, by its fullest load."""
    fixed, fills = ~rows.in_recourse, np.zeros((len(plan.routes), days))
    for each in range(len(problem.sites.loads)):
        loads = np.zeros_like(fills)
        np.add.at(loads, (rows.route[fixed], rows.day[fixed]), rows.load[fixed, each])
        rooms = np.array([problem.rooms[kind, each] or 1 for kind in plan.kinds])
        rooms = rooms * [len(trips_of(route)) for route in plan.routes]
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
    trips: dict[tuple[int, int, int], list[int]] = {}
    for order in _of_stage(deliveries, schemas.RECOURSE).to_pylist():
        key = order["route"], order.get("trip", 1), problem.kind_named[order.get("vehicle", "")]
        trips.setdefault(key, []).append(problem.sites.index[order["site"]])
    return Plan.of(trips.values(), (kind for *_, kind in trips))


def _of_stage(deliveries: pa.Table, stage: str) -> pa.Table:
    return deliveries.filter(pc.equal(deliveries["stage"], stage))


def group_of_days(days: pa.Table) -> dict[str, str]:
    return dict(zip(days["day"].to_pylist(), groups_of(days), strict=True))
