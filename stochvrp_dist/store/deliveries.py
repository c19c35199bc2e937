"""Deliveries as a table, and as a day's loaded routes."""

import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import pyarrow as pa

from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.deliveries import Deliveries
from stochvrp_dist.model.drivers import drivers_of
from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.timetable import IDLE, Tours, timetable
from stochvrp_dist.store import schemas
from stochvrp_dist.store.result_tables import load_columns, texts_at


def deliveries_table(labels: Sequence[str], rows: Deliveries, problem: RoutingProblem) -> pa.Table:
    columns = {
        "day": texts_at(labels, rows.day),
        "site": texts_at(problem.sites.ids, rows.site),
        "stage": texts_at([schemas.FIXED, schemas.RECOURSE], rows.in_recourse.view(np.int8)),
        "route": rows.route + 1,
        "stop": rows.stop + 1,
        **load_columns(problem.sites.loads, rows.load),
    }
    if problem.fleet:
        columns["vehicle"] = texts_at([vehicle.name for vehicle in problem.fleet], rows.kind)
    if problem.clock:
        columns["start"] = rows.start
    return pa.table(columns, schema=schemas.deliveries_of(problem))


def loaded_routes_table(
    plan: Plan, deliveries: pa.Table, problem: RoutingProblem, key: str = EVERY_DAY
) -> pa.Table:
    """Return a row per route, from one day's deliveries, with any idle stops that it passes."""
    sites, kind_of = problem.sites, problem.kind_named
    names, routes = ["demand", *sites.loads], {}
    for number in plan.numbers_on(key):
        passed = () if problem.skips else plan.routes[number]
        idle = {site: {"site": sites.ids[site]} | dict.fromkeys(names, 0.0) for site in passed}
        routes[schemas.FIXED, number + 1, plan.kinds[number]] = idle
    for order in deliveries.to_pylist():
        route = order["stage"], order["route"], kind_of[order.get("vehicle", "")]
        routes.setdefault(route, {})[sites.index[order["site"]]] = order
    rows = []
    for (stage, number, kind), stops in routes.items():
        totals = {
            name: math.fsum(cast(float, stop[name]) for stop in stops.values()) for name in names
        }
        row = {"stage": stage, "route": number, "length": problem.length_of(list(stops), kind)}
        row |= {
            "load": totals["demand"],
            "stops": list(stops.values()),
            "vehicle": problem.vehicles[kind].name,
        }
        rows.append(totals | row)
    if problem.clock:
        _add_working_days(problem, problem.clock, routes, rows)
    table = pa.Table.from_pylist(rows, schema=schemas.loaded_routes_of(problem))
    if not plan.has_groups:
        return table
    drivers = drivers_of(plan)
    own = [drivers[number - 1] if stage == schemas.FIXED else None for stage, number, _ in routes]
    return table.append_column("driver", pa.array(own, pa.int32()))


def _add_working_days(problem: RoutingProblem, clock: Clock, routes: Any, rows: list[Any]) -> None:
    """Add to each route's row when it leaves and when it is back."""
    service = (
        clock.service_at(site, stop["demand"]).item() if "start" in stop else IDLE
        for stops in routes.values()
        for site, stop in stops.items()
    )
    tours = Tours.of([(list(stops), kind) for (_, _, kind), stops in routes.items()], service)
    times = timetable(clock, problem.vehicles, tours)
    for row, departure, back in zip(
        rows, times.departure.tolist(), times.back.tolist(), strict=True
    ):
        row |= {"departure": round(departure, 5), "return": round(back, 5)}
