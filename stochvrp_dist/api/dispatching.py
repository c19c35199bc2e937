"""`dispatch`: one morning's loading list."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from stochvrp_dist.api.inputs import Source
from stochvrp_dist.api.results import Run, as_run
from stochvrp_dist.files import schemas
from stochvrp_dist.files.destination import PathLike, local_path
from stochvrp_dist.files.export import check_export, export_table
from stochvrp_dist.files.reading.orders import read_orders
from stochvrp_dist.files.tables import deliveries_table, loaded_routes_table
from stochvrp_dist.recourse.kinds import solver_for


@dataclass(frozen=True, kw_only=True, eq=False)
class LoadingList:
    """Which order rides which route on one day."""

    cost: float
    fixed_cost: float
    recourse_cost: float  # λ included
    routes: pa.Table = field(repr=False)  # stage, route, length, load, stops: a row per route
    deliveries: pa.Table = field(repr=False)  # stage, route, stop, site, demand: a row per order


def dispatch(
    run: Run | PathLike, orders: Source, *, out: PathLike | None = None, overwrite: bool = False
) -> LoadingList:
    """Load one day's orders on the run's fixed routes, and route the rest as recourse.

    Args:
        orders: A table of `site, demand`, or an array with an entry per site.
        out: A .csv or .parquet file for the deliveries.
        overwrite: Replace `out` if it exists.
    """
    run = as_run(run)
    if out is not None:
        check_export(local_path(out), overwrite)
    problem, plan, sites = run._routing, run._plan, run._routing.sites
    demand = read_orders(orders, sites, problem.capacity)
    day = demand[np.newaxis]
    answers = solver_for(problem, run._recourse).answer(plan, day)
    recourse = answers.recourse_length + problem.route_cost * answers.recourse_routes
    loading = LoadingList(
        cost=float(answers.cost[0]),
        fixed_cost=plan.cost(problem),
        recourse_cost=problem.recourse_factor * float(recourse[0]),
        routes=loaded_routes_table(plan, demand, answers, sites),
        deliveries=deliveries_table([""], day, answers, sites).select(schemas.LOADS.names),
    )
    if out is not None:
        export_table(loading.deliveries, local_path(out), overwrite)
    return loading
