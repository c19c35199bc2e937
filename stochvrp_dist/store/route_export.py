"""Routes for other programs: as a table, as GeoJSON or as a VRPLIB solution."""

import json
from typing import Any

import pyarrow as pa

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.sites import DEPOT, Sites
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.readers.solutions import solution_text
from stochvrp_dist.store.destination import write_file
from stochvrp_dist.store.export import check_export, export_table
from stochvrp_dist.tables.reading import warn

ROUTE_FORMATS = (".geojson", ".sol")

Row = dict[str, Any]  # of schemas.LOADED_ROUTES, of which `load` and each `demand` may be left out


def export_routes(
    table: pa.Table, routes: list[Row], sites: Sites, cost: float, out: PathLike, overwrite: bool
) -> None:
    """Write routes to a file: from `table` if its format is a table, or else from `routes`."""
    ending = check_export(out, overwrite, ROUTE_FORMATS)
    stops = [[sites.index[stop["site"]] for stop in route["stops"]] for route in routes]
    if ending == ".sol":
        write_file(out, solution_text(stops, sites.ids, cost).encode(), overwrite)
    elif ending == ".geojson":
        collection = {"type": "FeatureCollection", "features": _features(routes, stops, sites)}
        write_file(out, json.dumps(collection).encode(), overwrite)
    else:
        export_table(table, out, overwrite)


def _features(routes: list[Row], stops: list[list[int]], sites: Sites) -> list[Row]:
    if sites.coordinates is None:
        raise InputError(
            "The sites have no positions, so there is no map to write.\n"
            "Choose another format, or plan with lat and lon among the sites' columns."
        )
    if not sites.geographic:
        warn("--out", "the sites have x and y, which a map program will take for degrees.")
    points = sites.coordinates.tolist()
    lines = [
        _feature("LineString", [points[site] for site in (DEPOT, *visited, DEPOT)], route)
        for route, visited in zip(routes, stops, strict=True)
    ]
    return lines + [
        _feature("Point", points[site], {"site": name, "is_depot": site == DEPOT})
        for site, name in enumerate(sites.ids)
    ]


def _feature(kind: str, coordinates: list[Any], properties: Row) -> Row:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
