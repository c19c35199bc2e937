"""Plans and answers as Arrow tables, in the user's ids and counting from 1."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from stochvrp_dist.files import schemas
from stochvrp_dist.model.answer import NO_ORDER, Answers
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.plan import Plan, route_length
from stochvrp_dist.model.problem import Sites


def texts_at(texts: Sequence[str], positions: NDArray[Any]) -> pa.Array:
    return pa.array(texts, pa.string()).take(positions)


def routes_table(plan: Plan, sites: Sites) -> pa.Table:
    rows = [
        {"route": number, "stop": stop, "site": sites.ids[site]}
        for number, route in enumerate(plan.routes, start=1)
        for stop, site in enumerate(route, start=1)
    ]
    return pa.Table.from_pylist(rows, schema=schemas.ROUTES)


def days_table(labels: Sequence[str], demand: FloatArray, answers: Answers) -> pa.Table:
    served = answers.route != NO_ORDER
    columns = {
        "day": labels,
        "cost": answers.cost,
        "recourse_length": answers.recourse_length,
        "recourse_routes": answers.recourse_routes,
        "orders": served.sum(axis=1),
        "recourse_orders": (served & answers.in_recourse).sum(axis=1),
        "demand": demand.sum(axis=1),
    }
    table = pa.table(columns, schema=schemas.DAYS)
    for name, values in answers.figures.items():
        table = table.append_column(name, pa.array(values, pa.float64()))
    return table


def deliveries_table(
    labels: Sequence[str], demand: FloatArray, answers: Answers, sites: Sites
) -> pa.Table:
    """A row per order: day by day, fixed routes before recourse, each in driving order."""
    day, site = np.nonzero(answers.route != NO_ORDER)
    stage = answers.in_recourse[day, site].astype(np.int8)
    route, stop = answers.route[day, site], answers.stop[day, site]
    order = np.lexsort((stop, route, stage, day))
    columns = {
        "day": texts_at(labels, day[order]),
        "site": texts_at(sites.ids, site[order]),
        "demand": demand[day, site][order],
        "stage": texts_at([schemas.FIXED, schemas.RECOURSE], stage[order]),
        "route": route[order] + 1,
        "stop": stop[order] + 1,
    }
    return pa.table(columns, schema=schemas.DELIVERIES)


def loaded_routes_table(plan: Plan, orders: FloatArray, answers: Answers, sites: Sites) -> pa.Table:
    """A row per route of the one day in `answers`. A fixed route lists its idle stops too."""
    carrier, in_recourse = answers.route[0], answers.in_recourse[0]

    def row(stage: str, number: int, route: Sequence[int]) -> dict[str, Any]:
        aboard = (carrier == number) & (in_recourse == (stage == schemas.RECOURSE))
        carried = np.where(aboard, orders, 0.0)
        return {
            "stage": stage,
            "route": number + 1,
            "length": route_length(route, sites.distance),
            "load": float(carried.sum()),
            "stops": [{"site": sites.ids[site], "demand": carried[site]} for site in route],
        }

    rows = [row(schemas.FIXED, number, route) for number, route in enumerate(plan.routes)]
    for number in range(answers.recourse_routes[0]):
        visited = np.flatnonzero(in_recourse & (carrier == number))
        driving_order = visited[np.argsort(answers.stop[0, visited])]
        rows.append(row(schemas.RECOURSE, number, driving_order.tolist()))
    return pa.Table.from_pylist(rows, schema=schemas.LOADED_ROUTES)
