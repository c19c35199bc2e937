"""How a plan's routes and sites fare over some days, from the table of deliveries."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.store import schemas


def route_loads(deliveries: pa.Table, days: pa.Table, routes: int) -> FloatArray:
    """Return the [route, day] loads of the fixed routes."""
    fixed, loads = _of_stage(deliveries, schemas.FIXED), np.zeros((routes, len(days)))
    day = pc.index_in(fixed["day"], days["day"].combine_chunks()).to_numpy()
    np.add.at(loads, (fixed["route"].to_numpy() - 1, day), fixed["demand"].to_numpy())
    return loads


def recourse_days_by_site(deliveries: pa.Table) -> list[tuple[str, int]]:
    """Count the days on which each site needs recourse, the site with the most first."""
    counts = _of_stage(deliveries, schemas.RECOURSE).group_by("site")
    rows = counts.aggregate([("day", "count_distinct")]).to_pylist()
    pairs = [(row["site"], row["day_count_distinct"]) for row in rows]
    return sorted(pairs, key=lambda pair: (-pair[1], pair[0]))


def recourse_trips(deliveries: pa.Table, day: str, sites: Sites) -> list[Route]:
    trips: dict[int, list[int]] = {}
    rows = _of_stage(deliveries.filter(pc.equal(deliveries["day"], day)), schemas.RECOURSE)
    for order in rows.to_pylist():
        trips.setdefault(order["route"], []).append(sites.index[order["site"]])
    return [tuple(stops) for stops in trips.values()]


def _of_stage(deliveries: pa.Table, stage: str) -> pa.Table:
    return deliveries.filter(pc.equal(deliveries["stage"], stage))
