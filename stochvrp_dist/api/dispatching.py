"""`dispatch`: one morning's loading list."""

from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from stochvrp_dist.api.results import Run, as_run
from stochvrp_dist.options.sources import Columns, PathLike, Source
from stochvrp_dist.options.table import Conventions
from stochvrp_dist.readers.orders import read_orders
from stochvrp_dist.recourse.solver import solver_for
from stochvrp_dist.store import schemas
from stochvrp_dist.store.export import check_export
from stochvrp_dist.store.result_tables import deliveries_table, loaded_routes_table
from stochvrp_dist.store.route_export import ROUTE_FORMATS, export_routes
from stochvrp_dist.tables.headers import require_columns_found
from stochvrp_dist.tables.reading import Reading


@dataclass(frozen=True, kw_only=True, eq=False)
class LoadingList:
    """A day's loading list, which says which order rides which route."""

    cost: float
    fixed_cost: float
    recourse_cost: float  # λ included
    routes: pa.Table = field(repr=False)  # stage, route, length, load, stops: a row per route
    deliveries: pa.Table = field(repr=False)  # stage, route, stop, site, demand: a row per order


def dispatch(
    run: Run | PathLike,
    orders: Source,
    *,
    out: PathLike | None = None,
    columns: Columns | None = None,
    decimal: str | None = None,
    overwrite: bool = False,
) -> LoadingList:
    """Load one day's orders on the run's fixed routes, and route the rest as recourse.

    Args:
        orders: A table of `site, demand`, or an array with an entry per site. A site that is new
            since planning needs its position in the table too.
        out: A .csv, .xlsx, .parquet, .geojson or .sol file for the loading list.
        columns, decimal: As for `Problem`. By default, the run's.
        overwrite: Replace `out` if it exists.
    """
    run = as_run(run)
    if out is not None:
        check_export(out, overwrite, ROUTE_FORMATS)
    problem, plan = run._routing, run._plan
    said = Conventions.checked({"columns": columns, "decimal": decimal})
    with Reading(said.over(run._stored.conventions)).active():
        demand, sites = read_orders(orders, problem.sites, problem.largest_order)
        require_columns_found(said.headers)
    problem, day = replace(problem, sites=sites), demand[np.newaxis]
    problem.require_reach()
    answers = solver_for(problem, run._stored.recourse).answer(plan, day)
    recourse = problem.vehicle.cost(answers.recourse_length, answers.recourse_routes)
    deliveries = deliveries_table([""], day, answers, plan, problem).select(schemas.LOADS.names)
    loading = LoadingList(
        cost=float(answers.cost[0]),
        fixed_cost=problem.fixed_cost(plan),
        recourse_cost=problem.recourse_factor * float(recourse[0]),
        routes=loaded_routes_table(plan, deliveries, problem),
        deliveries=deliveries,
    )
    if out is not None:
        export_routes(deliveries, loading.routes.to_pylist(), sites, loading.cost, out, overwrite)
    return loading
