"""Plans and answers as Arrow tables, in the user's ids and counting from 1."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.model.answer import NO_ORDER, Answers
from stochvrp_dist.model.changes import Move
from stochvrp_dist.model.drivers import drivers_of
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.units import first_load, is_ordered
from stochvrp_dist.store import schemas
from stochvrp_dist.store.parts import Parts
from stochvrp_dist.store.row_groups import Rows, as_table, ready_to_write


class PricedDays(NamedTuple):
    days: pa.Table
    deliveries: Rows | None
    encoded_days: Rows | None = None
    parts: Parts | None = None  # in place of the deliveries

    def encoded(self) -> "PricedDays":
        """Return the days ready to be written, which spares the driver that work."""
        deliveries = None if self.deliveries is None else ready_to_write(as_table(self.deliveries))
        days = ready_to_write(self.days)
        return self._replace(
            deliveries=deliveries, encoded_days=None if days is self.days else days
        )

    def rows(self) -> dict[str, Rows]:
        """Return what is to be written, by the name of its table."""
        days = {"days": self.days if self.encoded_days is None else self.encoded_days}
        return days if self.deliveries is None else days | {"deliveries": self.deliveries}

    def delivery_table(self) -> pa.Table | None:
        if self.parts:
            return self.parts.table()
        return None if self.deliveries is None else as_table(self.deliveries)


def joined_days(batches: Sequence[PricedDays]) -> tuple[pa.Table, pa.Table | None]:
    deliveries = [batch.delivery_table() for batch in batches]
    orders = None if deliveries[0] is None else pa.concat_tables(deliveries)
    return pa.concat_tables(batch.days for batch in batches), orders


def texts_at(texts: Sequence[str], positions: NDArray[Any]) -> pa.Array:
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
            "stop": stop,
            "site": problem.sites.ids[site],
            "vehicle": problem.vehicles[kind].name,
            "backup": site in plan.backups[number],
            "group": plan.groups[number],
            "driver": drivers[number],
        }
        for number, (route, kind) in enumerate(plan.items())
        for stop, site in enumerate(route, start=1)
    ]
    return pa.Table.from_pylist(rows, schemas.routes_of(problem, plan, has_groups, has_start))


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
