"""`dispatch`: one morning's loading list."""

import math
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any, cast

import numpy as np

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.unit_names import UnitNames
from stochvrp_dist.options.sources import Columns, PathLike, Source
from stochvrp_dist.options.table import Conventions
from stochvrp_dist.pipeline.day_group import key_of_the_day
from stochvrp_dist.pipeline.dispatching import loading_list, routes_named
from stochvrp_dist.pipeline.impossible import (
    always_left,
    impossible_order,
    impossible_orders,
    warn_of_orders_left,
)
from stochvrp_dist.pipeline.morning import with_the_days_rules
from stochvrp_dist.pipeline.results import LoadingList, Run, as_run
from stochvrp_dist.readers.loading_lists import read_loading_list
from stochvrp_dist.readers.orders import read_orders
from stochvrp_dist.readers.tables.headers import require_columns_found
from stochvrp_dist.readers.tables.reading import Reading
from stochvrp_dist.readers.tables.unused import warn_of_unused_columns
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
    without: str | int | Iterable[str | int] | None = None,
    loaded: Source | LoadingList | None = None,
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
        without: The numbers or names of routes whose vehicles are out. Their charge is still paid.
        loaded: An earlier list of this morning, or its file. Its orders stay on their vehicles,
            but for those in the result's `unloaded`.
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
    is_one = isinstance(without, str) or not isinstance(without, Iterable)
    labels: list[Any] = [without] if is_one else [*cast(Any, without)]
    loaded = loaded.deliveries if isinstance(loaded, LoadingList) else loaded
    units = UnitNames.of(problem, {"distance_unit": distance_unit, "load_unit": load_unit})
    how = {"times": times, "each_row": each_row, "skip_bad_rows": skip_bad_rows}
    said = Conventions.checked({"columns": columns, "decimal": decimal} | how)
    with Reading(said.over(run._stored.conventions)).active():
        read = read_orders(orders, problem.sites, math.inf, run._stored.options.by)
        key = key_of_the_day(run._stored, read, day, group)
        problem, demand = with_the_days_rules(problem, read), read.orders[np.newaxis].copy()
        warn_of_orders_left(problem, "The orders", always_left(problem, demand).sum(axis=0))
        require_columns_found(said)
        warn_of_unused_columns()
    absent = routes_named(plan, key, [] if without is None else labels)
    earlier = [] if loaded is None else read_loading_list(loaded, problem.sites)
    unserved = np.flatnonzero(impossible_orders(problem, demand)[0]).tolist()
    faults = [str(impossible_order(problem, read.place(s), s, read.orders[s])) for s in unserved]
    demand[0, unserved] = 0
    loading = loading_list(run._stored, problem, demand, key, absent, earlier)
    loading = replace(loading, unserved=tuple(problem.sites.ids[site] for site in unserved))
    if out is not None and ending in SHEET_FORMATS:
        from stochvrp_dist.display.report.sheets import driver_sheets

        date_shown = read.day if day is None else str(day)
        write_file(out, driver_sheets(loading, problem, units, date_shown), overwrite)
    elif out is not None:
        routes = loading.routes.to_pylist()
        export_routes(loading.deliveries, routes, problem, loading.cost, out, overwrite)
    if faults:
        raise UnservedError(
            "\n".join([*faults, "The loading list has all the other orders."]), loading
        )
    return loading
