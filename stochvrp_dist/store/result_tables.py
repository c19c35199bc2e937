"""Plans and answers as Arrow tables, in the user's ids and counting from 1."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.model.answer import NO_ORDER, UNSERVED, Answers
from stochvrp_dist.model.changes import Move
from stochvrp_dist.model.deliveries import Deliveries
from stochvrp_dist.model.drivers import drivers_of
from stochvrp_dist.model.plan import NO_ROUTE, Plan, Route, joined_trips, numbered_stops
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.shifts import COST_PARTS
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.units import first_load, is_ordered
from stochvrp_dist.store import schemas
from stochvrp_dist.store.parts import Parts
from stochvrp_dist.store.row_groups import Rows, as_table, ready_to_write


class PricedDays(NamedTuple):
    days: pa.Table
    deliveries: Rows | None
    encoded_days: Rows | None = None
    parts: Parts | None = None  # in place of the deliveries and the shifts
    shifts: Rows | None = None  # beside the deliveries

    def encoded(self) -> "PricedDays":
        """Return the days ready to be written, which spares the driver that work."""
        deliveries, shifts = (
            None if rows is None else ready_to_write(as_table(rows))
            for rows in (self.deliveries, self.shifts)
        )
        days = ready_to_write(self.days)
        return self._replace(
            deliveries=deliveries, shifts=shifts, encoded_days=None if days is self.days else days
        )

    def rows(self) -> dict[str, Rows]:
        """Return what is to be written, by the name of its table."""
        days = self.days if self.encoded_days is None else self.encoded_days
        tables = {"days": days, "deliveries": self.deliveries, "shifts": self.shifts}
        return {name: rows for name, rows in tables.items() if rows is not None}

    def delivery_table(self) -> pa.Table | None:
        if self.parts:
            return self.parts.table()
        return None if self.deliveries is None else as_table(self.deliveries)


def joined_days(batches: Sequence[PricedDays]) -> tuple[pa.Table, pa.Table | None]:
    deliveries = [batch.delivery_table() for batch in batches]
    orders = None if deliveries[0] is None else pa.concat_tables(deliveries)
    return pa.concat_tables(batch.days for batch in batches), orders


def texts_at(texts: Sequence[str | None], positions: NDArray[Any] | pa.Array) -> pa.Array:
    return pa.array(texts, pa.string()).take(positions)


def orders_table(
    orders: FloatArray,
    days: Iterable[object],
    ids: Sequence[str],
    loads: Sequence[str] = ("demand",),
) -> pa.Table:
    listed = is_ordered(orders)
    listed[~listed.any(axis=1), -1] = True  # a day without orders keeps its place by a row of 0
    day, site = np.nonzero(listed)
    columns = {"day": texts_at([*map(str, days)], day), "site": texts_at(ids, site)}
    return pa.table(columns | load_columns(loads, orders[listed]))


def load_columns(loads: Sequence[str], amounts: FloatArray) -> dict[str, FloatArray]:
    """Name the [row] or [row, load] amounts. `demand` is the first load."""
    columns = amounts.astype(np.float64).reshape(len(amounts), len(loads)).T
    return {"demand": columns[0]} | dict(zip(loads, columns, strict=True))


def routes_table(
    plan: Plan, problem: RoutingProblem, has_groups: bool = False, has_start: bool = False
) -> pa.Table:
    drivers = drivers_of(plan) if has_groups else range(len(plan.routes))
    rows = [
        {
            "route": plan.route_numbers[number],
            "name": plan.names[number] or None,
            "stop": stop + 1,
            "trip": trip + 1,
            "site": problem.sites.ids[site],
            "vehicle": problem.vehicles[kind].name,
            "backup": site in plan.backups[number],
            "group": plan.groups[number],
            "driver": drivers[number],
        }
        for number, (route, kind) in enumerate(plan.items())
        for trip, stop, site in numbered_stops(route)
    ]
    return pa.Table.from_pylist(rows, schemas.routes_of(problem, plan, has_groups, has_start))


def by_trip(stops: Sequence[dict[str, Any]]) -> list[tuple[int, list[dict[str, Any]]]]:
    """Return each trip's number and rows, of rows in driving order. The first needs no number."""
    return [(trip, list(own)) for trip, own in groupby(stops, lambda stop: stop.get("trip", 1))]


def route_through(stops: Sequence[dict[str, Any]], sites: Sites) -> Route:
    """Return the route of some rows in driving order, each with a site and perhaps a trip."""
    return joined_trips([sites.index[stop["site"]] for stop in own] for _, own in by_trip(stops))


def changes_table(moves: Sequence[Move], sites: Sites, has_groups: bool) -> pa.Table:
    rows = [move._asdict() | {"site": sites.ids[move.site]} for move in moves]
    group = [("group", pa.string())] if has_groups else []
    return pa.Table.from_pylist(rows, pa.schema([*schemas.CHANGES, *group]))


def with_site_names(table: pa.Table, sites: Sites) -> pa.Table:
    """Add the name of each row's site, if the sites have names."""
    if not sites.names:
        return table
    names = [sites.names[sites.index[site]] for site in table["site"].to_pylist()]
    return table.append_column(schemas.SITE_NAME, pa.array(names, pa.string()))


def days_table(labels: Sequence[str], demand: FloatArray, answers: Answers) -> pa.Table:
    served, by_recourse = answers.route != NO_ORDER, answers.in_recourse.copy()
    by_recourse[np.nonzero(answers.direct_trips)] = True
    columns = {
        "day": labels,
        "cost": answers.cost,
        "recourse_length": answers.recourse_length,
        "recourse_routes": answers.recourse_routes,
        "orders": served.sum(axis=1),
        "recourse_orders": by_recourse.sum(axis=1),
        "demand": first_load(demand).sum(axis=1),
    }
    table = pa.table(columns, schema=schemas.DAYS)
    for name, values in answers.figures.items():
        table = table.append_column(name, pa.array(values, pa.float64()))
    return table


def with_shift_figures(days: pa.Table, rows: Deliveries, answers: Answers) -> pa.Table:
    """Add what days that are priced by shift have: spares, orders left, and the cost's parts."""

    def count(some: BoolArray, of: NDArray[Any]) -> pa.Array:
        day = np.unique(np.column_stack([rows.day, of])[some], axis=0)[:, 0]
        return pa.array(np.bincount(day, minlength=len(days)), pa.int32())

    is_left = rows.route == UNSERVED
    is_driven, place = rows.in_recourse & ~is_left, days.schema.get_field_index("recourse_orders")
    days = days.set_column(place, "recourse_orders", count(is_driven, rows.site))
    days = days.append_column("unserved_orders", count(is_left, rows.site))
    days = days.append_column("spares", count(is_driven & (rows.after == NO_ROUTE), rows.route))
    costs = zip((*COST_PARTS, "unserved"), (*answers.parts.T, answers.unserved_cost), strict=True)
    for part, cost in costs:
        days = days.append_column(schemas.PART_COLUMNS[part], pa.array(cost, pa.float64()))
    return days
