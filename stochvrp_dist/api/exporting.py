"""`export`: a run's fixed routes, for other programs."""

from stochvrp_dist.display.report.page import web_page
from stochvrp_dist.display.report.sections import Sections
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.unit_names import UnitNames
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.pipeline.results import Run, as_run
from stochvrp_dist.readers.tables.locations import shown
from stochvrp_dist.store.destination import REPORT, write_file
from stochvrp_dist.store.manifest import reporting_damage
from stochvrp_dist.store.route_export import export_routes


def export(run: Run | PathLike, out: PathLike, *, overwrite: bool = False) -> None:
    """Write the fixed routes as .csv, .xlsx, .parquet, .geojson or a VRPLIB .sol file."""
    run = as_run(run)
    problem, sites = run._routing, run._routing.sites
    routes = [
        {
            "route": number,
            "length": problem.length_of(route, kind),
            "stops": [{"site": sites.ids[site]} for site in route],
        }
        | ({"vehicle": problem.fleet[kind].name} if problem.fleet else {})
        | ({"group": run._plan.groups[number - 1]} if run._plan.has_groups else {})
        for number, (route, kind) in enumerate(run._plan.items(), start=1)
    ]
    export_routes(run.routes, routes, problem, problem.cost_in_full(run._plan), out, overwrite)


def report(
    run: Run | PathLike,
    *,
    out: PathLike | None = None,
    overwrite: bool = False,
    distance_unit: str | None = None,
    load_unit: str | None = None,
    currency: str | None = None,
) -> str:
    """Write the page to `out`, or as report.html in the run's folder. Return where it is.

    Args:
        distance_unit, load_unit, currency: As for `Problem`. By default, the run's.
    """
    settings = {"distance_unit": distance_unit, "load_unit": load_unit, "currency": currency}
    run = as_run(run)
    units = UnitNames.of(run._routing, settings)
    if out is None and run._location is None:
        raise InputError("The run is in memory, so it has no folder for the page.\nPass out=FILE.")
    with reporting_damage(run._folder, "its tables"):
        title, sections = f"Fixed routes from {run.problem.depot}", Sections(run, units).all()
    page = web_page(title, sections, "report.css", "report.js", settings)
    if out is not None:
        write_file(out, page, overwrite)
        return shown(out)
    run._folder.write_bytes(REPORT, page)
    return f"{run._location}/{REPORT}"
