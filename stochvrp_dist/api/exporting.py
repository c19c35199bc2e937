"""`export`: a run's fixed routes, for other programs."""

from stochvrp_dist.api.results import Run, as_run
from stochvrp_dist.files.locations import PathLike
from stochvrp_dist.files.route_export import export_routes
from stochvrp_dist.model.plan import route_length


def export(run: Run | PathLike, out: PathLike, *, overwrite: bool = False) -> None:
    """Write the fixed routes as .csv, .xlsx, .parquet, .geojson or a VRPLIB .sol file."""
    run = as_run(run)
    sites = run._routing.sites
    routes = [
        {
            "route": number,
            "length": route_length(route, sites.distance),
            "stops": [{"site": sites.ids[site]} for site in route],
        }
        for number, route in enumerate(run._plan.routes, start=1)
    ]
    export_routes(run.routes, routes, sites, run.costs.fixed_cost, out, overwrite)
