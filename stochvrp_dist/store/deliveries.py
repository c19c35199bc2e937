"""Deliveries as a table, and as a day's loaded routes."""

import math
from collections.abc import Collection, Sequence
from typing import Any, cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stochvrp_dist.arrays import Int64Array
from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.deliveries import Deliveries
from stochvrp_dist.model.drivers import drivers_of
from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.timetable import IDLE, Tours, timetable
from stochvrp_dist.store import schemas
from stochvrp_dist.store.result_tables import load_columns, texts_at

STAGES = (schemas.FIXED, schemas.RECOURSE)


def deliveries_table(
    labels: Sequence[str], rows: Deliveries, problem: RoutingProblem, plan: Plan
) -> pa.Table:
    numbers = rows.route + 1
    if plan.has_identities:
        numbers[~rows.in_recourse] = np.take(plan.route_numbers, rows.route[~rows.in_recourse])
    columns = {
        "day": texts_at(labels, rows.day),
        "site": texts_at(problem.sites.ids, rows.site),
        "stage": texts_at(STAGES, rows.in_recourse.view(np.int8)),
        "route": numbers,
        "stop": rows.stop + 1,
        **load_columns(problem.sites.loads, rows.load),
    }
    if problem.fleet:
        columns["vehicle"] = texts_at([vehicle.name for vehicle in problem.fleet], rows.kind)
    if problem.clock:
        columns["start"] = rows.start
    return pa.table(columns, schema=schemas.deliveries_of(problem))


def rows_in(
    deliveries: pa.Table, days: pa.Table, problem: RoutingProblem, plan: Plan
) -> Deliveries:
    """Read back a table of deliveries, all of whose days are in the table of days."""

    def index(column: str, texts: Sequence[str]) -> Int64Array:
        found = pc.index_in(deliveries[column], pa.array(texts, pa.string()))
        return np.asarray(found.to_numpy(), np.int64)

    day, in_recourse = index("day", days["day"].to_pylist()), index("stage", STAGES) > 0
    numbers, groups = deliveries["route"].to_numpy(), np.array(groups_of(days), object)
    route, stop = numbers - 1, deliveries["stop"].to_numpy() - 1
    for group in set(groups):
        places = np.array(sorted(plan.numbers_on(group), key=plan.route_numbers.__getitem__), int)
        own = ~in_recourse & (groups == group)[day]
        route[own] = places[np.take(plan.route_numbers, places).searchsorted(numbers[own])]
    kind = index("vehicle", list(problem.kind_named)) if problem.fleet else np.zeros_like(day)
    load = np.column_stack([deliveries[name].to_numpy() for name in problem.sites.loads])
    start = deliveries["start"].to_numpy() if problem.clock else np.zeros(0)
    site = index("site", problem.sites.ids)
    return Deliveries(day, site, in_recourse, route, stop, kind, load, start)


def groups_of(days: pa.Table) -> list[str]:
    return days["group"].to_pylist() if "group" in days.column_names else [EVERY_DAY] * len(days)


def loaded_routes_table(
    plan: Plan,
    deliveries: pa.Table,
    problem: RoutingProblem,
    key: str = EVERY_DAY,
    absent: Collection[int] = (),
) -> pa.Table:
    """Return a row per route, from one day's deliveries, with any idle stops that it passes.

    `absent` are the places of the routes that are not driven.
    """
    sites, kind_of = problem.sites, problem.kind_named
    names, routes = ["demand", *sites.loads], {}
    places = [place for place in plan.numbers_on(key) if place not in absent]
    for place in places:
        passed = () if problem.skips else plan.routes[place]
        idle = {site: {"site": sites.ids[site]} | dict.fromkeys(names, 0.0) for site in passed}
        routes[schemas.FIXED, plan.route_numbers[place], plan.kinds[place]] = idle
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
            "stops": [stop | {schemas.SITE_NAME: sites.name_of(s)} for s, stop in stops.items()],
            "vehicle": problem.vehicles[kind].name,
        }
        rows.append(totals | row)
    if problem.clock:
        _add_working_days(problem, problem.clock, routes, rows)
    table = pa.Table.from_pylist(rows, schema=schemas.loaded_routes_of(problem))
    trips = [None] * (len(routes) - len(places))
    if plan.has_groups:
        drivers = drivers_of(plan)
        own = [drivers[place] for place in places]
        table = table.append_column("driver", pa.array(own + trips, pa.int32()))
    if any(plan.names):
        called = [plan.names[place] or None for place in places]
        table = table.append_column("name", pa.array(called + trips, pa.string()))
    return table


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
