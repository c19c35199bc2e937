"""`export`: a run's fixed routes, for other programs."""

import os

from stochvrp_dist.display.report.page import web_page
from stochvrp_dist.display.report.sections import Sections
from stochvrp_dist.display.report.tiles import Tiles
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.plan import numbered_stops
from stochvrp_dist.model.sites import DEPOT, Sites
from stochvrp_dist.model.unit_names import UnitNames
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.pipeline.results import Evaluation, Run, as_result, as_run
from stochvrp_dist.readers.tables.locations import shown
from stochvrp_dist.store.destination import REPORT, names_in, open_folder, write_file
from stochvrp_dist.store.manifest import EVALUATION, reporting_damage
from stochvrp_dist.store.result_tables import with_site_names
from stochvrp_dist.store.route_export import export_routes
from stochvrp_dist.store.schemas import SITE_NAME


def export(run: Run | PathLike, out: PathLike, *, overwrite: bool = False) -> None:
    """Write the fixed routes as .csv, .xlsx, .parquet, .geojson or a VRPLIB .sol file."""
    run = as_run(run)
    problem, sites, plan = run._routing, run._routing.sites, run._plan
    routes = [
        {
            "route": plan.route_numbers[place],
            "length": problem.length_of(route, kind),
            "stops": [
                _stop(sites, site) | ({"trip": trip + 1} if problem.has_trips else {})
                for trip, _, site in numbered_stops(route)
            ],
        }
        | ({"vehicle": problem.fleet[kind].name} if problem.fleet else {})
        | ({"group": plan.groups[place]} if plan.has_groups else {})
        | ({"name": plan.names[place] or None} if any(plan.names) else {})
        for place, (route, kind) in enumerate(plan.items())
    ]
    table = with_site_names(run.routes, sites)
    export_routes(table, routes, problem, problem.cost_in_full(plan), out, overwrite)


def _stop(sites: Sites, site: int) -> dict[str, str]:
    return {"site": sites.ids[site]} | ({SITE_NAME: sites.names[site]} if sites.names else {})


def report(
    run: Evaluation | PathLike,
    *,
    out: PathLike | None = None,
    overwrite: bool = False,
    distance_unit: str | None = None,
    load_unit: str | None = None,
    currency: str | None = None,
    tiles: str | None = None,
) -> str:
    """Write a run's or an evaluation's page to `out`, or to its folder. Return where it is.

    Args:
        distance_unit, load_unit, currency: As for `Problem`. By default, the run's.
        tiles: The address of a street map's tiles, with {z}, {x} and {y}. Whoever opens the page
            asks that server for them, so it learns where the sites are.
    """
    settings = {"distance_unit": distance_unit, "load_unit": load_unit, "currency": currency}
    is_priced = isinstance(run, str | os.PathLike) and EVALUATION.file in names_in(open_folder(run))
    run = run if isinstance(run, Evaluation) else as_result(run) if is_priced else as_run(run)
    street_map = None if tiles is None else Tiles.of(tiles, run._routing.sites)
    units = UnitNames.of(run._routing, settings)
    if out is None and run._location is None:
        raise InputError("The run is in memory, so it has no folder for the page.\nPass out=FILE.")
    with reporting_damage(run._folder, "its tables"):
        sections = Sections(run, units, street_map).all()
    title, origin = f"Fixed routes from {run._routing.sites.label(DEPOT)}", ""
    if street_map is not None:
        settings, origin = settings | {"tiles": tiles}, street_map.origin
    page = web_page(title, sections, "report.css", "report.js", settings, origin)
    if out is not None:
        write_file(out, page, overwrite)
        return shown(out)
    run._folder.write_bytes(REPORT, page)
    return f"{run._location}/{REPORT}"
