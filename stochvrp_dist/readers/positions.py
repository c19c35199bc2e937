"""Degrees of longitude and latitude, which are often given the wrong way round."""

from collections.abc import Callable

import numpy as np

from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.tables.faults import refuse, warn

PLANE, GLOBE = ("x", "y"), ("lon", "lat")
LIMITS = (360, 90)
NEAR, FAR = 4, 20  # in the usual distance of a site from the middle


def checked_degrees(
    points: FloatArray, ids: tuple[str, ...], name: str, place: Callable[[int], str]
) -> FloatArray:
    """Check that [site, 2] points are longitude and latitude."""
    if (np.abs(points[:, 1]) > 90).all() and (np.abs(points[:, ::-1]) <= (180, 90)).all():
        warn(name, "every lat is beyond 90 degrees, so lat and lon are taken as swapped.")
        points = np.ascontiguousarray(points[:, ::-1])

    def explain(site: int, cause: str, way_out: str) -> InputError:
        lon, lat = points[site]
        at = f"site {quoted(ids[site])} is at lat {lat:.12g}, lon {lon:.12g}"
        return fault(place(site), f"{at}, {cause}", way_out)

    outside = (np.abs(points) > LIMITS).any(axis=1)
    way_out = "Check whether the two are swapped; if they are not degrees, name them x and y."
    refuse(np.flatnonzero(outside), lambda site: explain(site, "which is not on Earth", way_out))

    middle = np.median(points, axis=0)
    away, if_swapped = (np.abs(p - middle).max(axis=1) for p in (points, points[:, ::-1]))
    usual = max(float(np.median(away)), 0.05)
    refuse(
        np.flatnonzero(~outside & (away > FAR * usual) & (if_swapped < NEAR * usual)),
        lambda site: explain(
            site, "far from the others, but among them if the two are swapped", "Swap them."
        ),
    )
    return points
