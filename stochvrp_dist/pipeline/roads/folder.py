"""`roads`, from the sites to a folder of distances and driving times."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import fault, quoted, some
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.model.sites import DEPOT, Sites
from stochvrp_dist.options.table import Conventions, RoadOptions, SiteOptions
from stochvrp_dist.pipeline.roads.fetching import Fetching
from stochvrp_dist.pipeline.roads.osrm import Block, Osrm
from stochvrp_dist.readers.distances import check_matrix_size
from stochvrp_dist.readers.osrm_faults import at_least_zero, far_from_roads
from stochvrp_dist.readers.sites import read_sites
from stochvrp_dist.readers.tables.locations import shown
from stochvrp_dist.readers.tables.reading import Reading, warn
from stochvrp_dist.store.checkpoints import Checkpoint
from stochvrp_dist.store.destination import Destination
from stochvrp_dist.store.folder import Folder
from stochvrp_dist.store.identity import Identity, digest
from stochvrp_dist.store.manifest import Kind, write_manifest

ROADS = Kind("roads", "roads")
PAIRS_AT_ONCE = 1_000_000


def fetch_roads(
    source: str, out: str, given: Mapping[str, Any], progress: Progress
) -> dict[str, Any]:
    """Write the folder, and return what its manifest says of the roads."""
    options, layout = RoadOptions.checked(given), SiteOptions.checked(given)
    server = Osrm(options.osrm, options.profile, progress)
    destination = Destination(out, ROADS, given["overwrite"])
    with Reading(Conventions.checked(given)).active() as reading:
        if server.profile != RoadOptions.profile:
            warn(
                server.name,
                f"the profile {quoted(server.profile)} is asked for, but OSRM's own server ignores "
                "that, and answers for the vehicle that its map was prepared for.",
            )
        sites = read_sites(source, depot=layout.depot, depot_at=layout.depot_at, has_rules=False)
        if sites.coordinates is None or not sites.geographic:
            way_out = "Give them lat and lon. If x and y are degrees, pass --columns lon=x,lat=y."
            raise fault(shown(source), "the sites have no positions on Earth", way_out)
        check_matrix_size(len(sites), shown(source), "a matrix")
        asked = {"sites": digest(sites.coordinates), "--profile": server.profile}
        checkpoint = Checkpoint(out, ROADS, Identity(asked, {}))
        fetching = Fetching(server, sites.coordinates, options.block, progress)
        with destination.writing(progress.note) as folder:
            fetching.run(checkpoint)
            metres = at_least_zero(server.name, sites.ids, fetching.roads.metres, "m")
            seconds = at_least_zero(server.name, sites.ids, fetching.roads.seconds, "seconds")
            _write(folder, "km", metres / 1000, sites)
            _write(folder, "minutes", seconds / 60, sites)
            record = {"server": server.name, "places": len(sites)}
            record |= _findings(fetching.roads, sites, server.name) | {"warnings": reading.notes}
            write_manifest(folder, ROADS, record)
    checkpoint.discard()
    return record | {"out": shown(out), "requests": fetching.requests}


def _write(folder: Folder, unit: str, values: FloatArray, sites: Sites) -> None:
    schema = pa.schema({"from": pa.string(), "to": pa.string(), unit: pa.float64()})
    ids, step = pa.array(sites.ids, pa.string()), max(1, PAIRS_AT_ONCE // len(sites))
    with folder.stream_table(f"{unit}.parquet") as append:
        for first in range(0, len(sites), step):
            rows = values[first : first + step]
            starts, ends = np.indices(rows.shape).reshape(2, -1)
            figures = pa.array(rows.ravel(), mask=np.isnan(rows.ravel()))
            append(pa.table([ids.take(starts + first), ids.take(ends), figures], schema=schema))


def _findings(roads: Block, sites: Sites, server: str) -> dict[str, Any]:
    """Warn of sites far from a road and of pairs with no route, and return them for the record."""
    far = far_from_roads(server, sites.ids, roads.moved)
    is_gap = np.isnan(roads.metres) | np.isnan(roads.seconds)
    if is_gap.any():
        start, end = np.unravel_index(is_gap.argmax(), is_gap.shape)
        cut_off = [sites.ids[site] for site in np.flatnonzero(is_gap[DEPOT] | is_gap[:, DEPOT])]
        lost = f" No route leads from the depot and back for {some(cut_off)}." if cut_off else ""
        warn(
            server,
            f"{np.count_nonzero(is_gap):,} pairs have no route, such as {quoted(sites.ids[start])} "
            f"to {quoted(sites.ids[end])}, and are left empty.{lost}",
        )
    moved = {sites.ids[site]: round(float(roads.moved[site]), 1) for site in far}
    return {"moved_metres": moved, "pairs_without_route": int(np.count_nonzero(is_gap))}
