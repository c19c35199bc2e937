"""Routes for other programs: as a table, as GeoJSON or as a VRPLIB solution."""

import json
import math
from itertools import pairwise
from typing import Any

import pyarrow as pa

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.clock import nearest_minute
from stochvrp_dist.model.plan import Plan, path_of
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.readers.solutions import by_vehicle_number, solution_text
from stochvrp_dist.readers.tables.reading import warn
from stochvrp_dist.store.destination import write_file
from stochvrp_dist.store.export import check_export, export_table
from stochvrp_dist.store.result_tables import route_through
from stochvrp_dist.store.schemas import SITE_NAME

ROUTE_FORMATS = (".geojson", ".sol")

Row = dict[str, Any]  # of schemas.LOADED_ROUTES, of which `load` and each `demand` may be left out


def export_routes(
    table: pa.Table,
    routes: list[Row],
    problem: RoutingProblem,
    cost: float,
    out: PathLike,
    overwrite: bool,
) -> None:
    """Write routes to a file: from `table` if its format is a table, or else from `routes`."""
    ending = check_export(out, overwrite, ROUTE_FORMATS)
    routes = [route for route in routes if route["stops"]]
    if ending == ".sol" and any("group" in route for route in routes):
        warn("--out", "a .sol file does not say on which days each of these routes runs.")
    sites, kind_of = problem.sites, problem.kind_named
    stops = [route_through(route["stops"], sites) for route in routes]
    plan = Plan.of(stops, (kind_of[route.get("vehicle", "")] for route in routes))
    if ending == ".sol":
        text = solution_text(by_vehicle_number(plan, problem.vehicles), sites.ids, cost)
        write_file(out, text.encode(), overwrite)
    elif ending == ".geojson":
        collection = {"type": "FeatureCollection", "features": _features(routes, plan, problem)}
        write_file(out, json.dumps(collection).encode(), overwrite)
    else:
        if "start" in table.column_names and ending != ".parquet":  # for people to read
            times = [
                None if start is None else nearest_minute(start)
                for start in table["start"].to_pylist()
            ]
            table = table.append_column("time", pa.array(times, pa.string()))
        export_table(table, out, overwrite)


def _features(routes: list[Row], plan: Plan, problem: RoutingProblem) -> list[Row]:
    sites = problem.sites
    if sites.coordinates is None:
        raise InputError(
            "The sites have no positions, so there is no map to write.\n"
            "Choose another format, or plan with lat and lon among the sites' columns."
        )
    if not sites.geographic:
        warn("--out", "the sites have x and y, which a map program will take for degrees.")
    points = sites.coordinates.tolist()
    if sites.geographic:
        points = [[lon - math.copysign(360, lon) * (abs(lon) > 180), lat] for lon, lat in points]
    paths = (path_of(problem.vehicles[kind].depot, stops) for stops, kind in plan.items())
    lines = [
        _line([points[site] for site in path], sites.geographic, route)
        for route, path in zip(routes, paths, strict=True)
    ]
    return lines + [
        _feature(
            "Point",
            points[site],
            {"site": name, "is_depot": site in sites.depots}
            | ({SITE_NAME: sites.names[site]} if sites.names else {}),
        )
        for site, name in enumerate(sites.ids)
    ]


def _line(points: list[list[float]], geographic: bool, route: Row) -> Row:
    """Cut a line where it crosses the 180th meridian, or maps draw it round the globe."""
    parts = [points[:1]]
    for (west, low), (east, high) in pairwise(points):
        if geographic and abs(east - west) > 180:
            edge, span = math.copysign(180, west), 360 - abs(east - west)
            lat = low + (high - low) * (abs(edge - west) / span if span else 0)
            parts[-1].append([edge, lat])
            parts.append([[-edge, lat]])
        parts[-1].append([east, high])
    if parts[1:]:
        return _feature("MultiLineString", parts, route)
    return _feature("LineString", parts[0], route)


def _feature(kind: str, coordinates: list[Any], properties: Row) -> Row:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
