"""`dispatch`: one morning's loading list."""

import math
from datetime import date

import numpy as np

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.unit_names import UnitNames
from stochvrp_dist.options.sources import Columns, PathLike, Source
from stochvrp_dist.options.table import Conventions
from stochvrp_dist.pipeline.day_group import key_of_the_day
from stochvrp_dist.pipeline.delivering import Delivering
from stochvrp_dist.pipeline.impossible import impossible_order, impossible_orders
from stochvrp_dist.pipeline.morning import with_the_days_rules
from stochvrp_dist.pipeline.results import LoadingList, Run, as_run
from stochvrp_dist.readers.orders import read_orders
from stochvrp_dist.readers.tables.headers import require_columns_found
from stochvrp_dist.readers.tables.reading import Reading
from stochvrp_dist.readers.tables.unused import warn_of_unused_columns
from stochvrp_dist.recourse.groups import answer_by_group
from stochvrp_dist.recourse.solver import solver_for
from stochvrp_dist.store import schemas
from stochvrp_dist.store.deliveries import loaded_routes_table
from stochvrp_dist.store.destination import write_file
from stochvrp_dist.store.export import check_export
from stochvrp_dist.store.route_export import ROUTE_FORMATS, export_routes

SHEET_FORMATS = (".html", ".htm")


class UnservedError(InputError):
    def __init__(self, message: str, loading: LoadingList | None = None) -> None:
        super().__init__(message)
        self.loading = loading


def dispatch(
    run: Run | PathLike,
    orders: Source,
    *,
    day: str | date | None = None,
    group: str | None = None,
    out: PathLike | None = None,
    columns: Columns | None = None,
    decimal: str | None = None,
    times: str | None = None,
    each_row: float | None = None,
    skip_bad_rows: bool = False,
    distance_unit: str | None = None,
    load_unit: str | None = None,
    overwrite: bool = False,
) -> LoadingList:
    """Load one day's orders on the run's fixed routes, and route the rest as recourse.

    An order that no vehicle can bring raises an InputError that names it. The list of the other
    orders is still written to `out`, and is the error's `loading`.

    Args:
        orders: A table of `site, demand`, or an array with an entry per site. A site that is new
            since planning needs its position in the table too. A window, a service or vehicles in
            a row hold for that order today.
        day, group: For a run with groups of days, the date or the group, unless the orders say.
        out: A .csv, .xlsx, .parquet, .geojson or .sol file for the loading list, or .html for
            the drivers' sheets.
        columns, decimal, times, each_row, distance_unit, load_unit: As for `Problem`. By default,
            the run's.
        skip_bad_rows: Leave out the orders that cannot be read, with a warning.
        overwrite: Replace `out` if it exists.
    """
    run = as_run(run)
    ending = None if out is None else check_export(out, overwrite, (*SHEET_FORMATS, *ROUTE_FORMATS))
    problem, plan = run._routing, run._plan
    units = UnitNames.of(problem, {"distance_unit": distance_unit, "load_unit": load_unit})
    how = {"times": times, "each_row": each_row, "skip_bad_rows": skip_bad_rows}
    said = Conventions.checked({"columns": columns, "decimal": decimal} | how)
    with Reading(said.over(run._stored.conventions)).active():
        read = read_orders(orders, problem.sites, math.inf, run._stored.options.by)
        key = key_of_the_day(run._stored, read, day, group)
        problem, demand = with_the_days_rules(problem, read), read.orders[np.newaxis].copy()
        require_columns_found(said)
        warn_of_unused_columns()
    unserved = np.flatnonzero(impossible_orders(problem, demand)[0]).tolist()
    faults = [str(impossible_order(problem, read.place(s), s, read.orders[s])) for s in unserved]
    demand[0, unserved] = 0
    answers = answer_by_group(solver_for(problem, run._stored.recourse), plan, demand, [key])
    deliveries = Delivering(problem, plan).deliveries(History(("",), demand, [key]), answers)
    deliveries = deliveries.select(schemas.loads_of(problem).names)
    loading = LoadingList(
        cost=float(answers.cost[0]),
        fixed_cost=float(answers.fixed_cost[0]),
        recourse_cost=problem.recourse_factor * float(answers.recourse_cost[0]),
        routes=loaded_routes_table(plan, deliveries, problem, key),
        deliveries=deliveries,
        unserved=tuple(problem.sites.ids[site] for site in unserved),
        group=run._stored.options.by and plan.group_on(key),
    )
    if out is not None and ending in SHEET_FORMATS:
        from stochvrp_dist.display.report.sheets import driver_sheets

        date_shown = read.day if day is None else str(day)
        write_file(out, driver_sheets(loading, problem, units, date_shown), overwrite)
    elif out is not None:
        export_routes(deliveries, loading.routes.to_pylist(), problem, loading.cost, out, overwrite)
    if faults:
        raise UnservedError(
            "\n".join([*faults, "The loading list has all the other orders."]), loading
        )
    return loading
