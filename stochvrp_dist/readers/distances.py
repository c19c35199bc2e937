"""Coordinates, which are often given the wrong way round, and the distances between them."""

from collections.abc import Callable

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import InputError, fault, quoted, some
from stochvrp_dist.model.lines import (
    ROWS_AT_ONCE,
    Distances,
    Lines,
    Straight,
    angle_between,
    euclidean,
    great_circle,
    rounded,
)
from stochvrp_dist.model.sites import MAX_MATRIX_SITES, is_large
from stochvrp_dist.readers.tables.reading import SKIP_THEM, current, refuse, warn

TSPLIB_EARTH_RADIUS_KM = 6378.388
TSPLIB_PI = 3.141592

Metric = (
    Straight | Callable[[FloatArray, FloatArray], FloatArray]
)  # two broadcast arrays of [axis, ...]
PLANE, GLOBE = ("x", "y"), ("lon", "lat")
LIMITS = (360, 90)
OPEN_SEA = 5  # degrees round 0, 0
FAR_DEPOT_KM = 500
COARSE = 0.15  # the mean error of rounding, over the mean distance
NEAR, FAR = 4, 20  # in the usual distance of a site from the middle


def pairwise(points: FloatArray, metric: Metric, place: str) -> Distances:
    """Return the distances between the points, which for many on a map are computed as needed."""
    if isinstance(metric, Straight) and is_large(len(points)) and points.shape[1] == 2:
        return Lines(points, metric)
    check_matrix_size(len(points), place, "this kind of distance")
    distance = np.empty((len(points), len(points)))
    axes = np.ascontiguousarray(points.T)
    for start in range(0, len(points), ROWS_AT_ONCE):
        rows = slice(start, start + ROWS_AT_ONCE)
        distance[rows] = metric(axes[:, rows, None], axes[:, None, :])
    np.fill_diagonal(distance, 0)
    return distance


def check_matrix_size(count: int, place: str, cause: str) -> None:
    """Refuse more sites than a matrix may have. The count includes the depot."""
    if count - 1 > MAX_MATRIX_SITES:
        raise fault(
            place,
            f"{count - 1:,} sites are more than the limit of {MAX_MATRIX_SITES:,} with {cause}",
            "Use straight lines between positions, or split the area.",
        )


def _tsplib_geo(a: FloatArray, b: FloatArray) -> FloatArray:
    """Return TSPLIB's distances between latitudes and longitudes, written as degrees.minutes."""

    def radians(point: FloatArray) -> FloatArray:
        minutes, degrees = np.modf(point[::-1])
        return np.asarray(TSPLIB_PI * (degrees + 5 * minutes / 3) / 180)

    return np.floor(TSPLIB_EARTH_RADIUS_KM * angle_between(radians(a), radians(b)) + 1)


VRPLIB_METRICS: dict[str, Metric] = {
    **dict.fromkeys(("EUC_2D", "EUC_3D"), Straight(rounding="nearest")),
    **dict.fromkeys(("MAN_2D", "MAN_3D"), lambda a, b: rounded(abs(a - b).sum(axis=0), "nearest")),
    **dict.fromkeys(("MAX_2D", "MAX_3D"), lambda a, b: rounded(abs(a - b).max(axis=0), "nearest")),
    "EXACT_2D": Straight(),
    "CEIL_2D": Straight(rounding="up"),
    "FLOOR_2D": Straight(rounding="down"),
    "ATT": lambda a, b: np.ceil(np.sqrt(np.square(a - b).sum(axis=0) / 10)),
    "GEO": _tsplib_geo,
}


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
    # A geocoder that fails writes 0, 0.
    nowhere = np.flatnonzero(~points.any(axis=1) & (np.abs(middle).max() > OPEN_SEA))
    if current().set_aside is not None:
        refuse(nowhere, lambda site: explain(site, "which is no position", ""))
    elif len(nowhere):
        names = some(ids[site] for site in nowhere)
        warn(name, f"these are at 0, 0, which is out at sea: {names}. Correct them.{SKIP_THEM}")
    away, if_swapped = (np.abs(p - middle).max(axis=1) for p in (points, points[:, ::-1]))
    usual = max(float(np.median(away)), 0.05)
    refuse(
        np.flatnonzero(~outside & (away > FAR * usual) & (if_swapped < NEAR * usual)),
        lambda site: explain(
            site, "far from the others, but among them if the two are swapped", "Swap them."
        ),
    )
    return points


def checked_depot(lat: float, lon: float, points: FloatArray) -> tuple[float, float]:
    """Check the position of --depot-at against the sites', and return it as theirs are."""
    middle = np.median(points, axis=0)
    away, if_swapped = (float(great_circle(np.array(p), middle)) for p in ((lon, lat), (lat, lon)))
    usual = float(np.median(great_circle(points.T, middle[:, np.newaxis])))
    at = f"lat {lat:.12g}, lon {lon:.12g}"
    if away > FAR * max(if_swapped, usual):
        cause = f"{at} is {away:,.0f} km from the sites, but among them if the two are swapped"
        raise fault("--depot-at", cause, f"Give the latitude first: {lon:.12g},{lat:.12g}.")
    if abs(lon) > LIMITS[0] or abs(lat) > LIMITS[1]:
        raise fault("--depot-at", f"{at} is not on Earth", "Give degrees, the latitude first.")
    if away > max(FAR * usual, FAR_DEPOT_KM):
        warn("--depot-at", f"{at} is {away:,.0f} km from the sites. Check its signs.")
    return lon, lat


def warn_if_coarse(name: str, points: FloatArray, distance: Distances, way_out: str) -> None:
    """Warn if rounding has taken the meaning out of the distances."""
    exact = euclidean(points[:ROWS_AT_ONCE].T[:, :, np.newaxis], points.T[:, np.newaxis])
    if np.abs(distance[:ROWS_AT_ONCE] - exact).sum() > COARSE * exact.sum():
        zeros = np.count_nonzero((distance[:ROWS_AT_ONCE] == 0) & (exact > 0)) / np.count_nonzero(
            exact
        )
        warn(
            name,
            f"rounding distorts distances this short, and makes {zeros:.0%} of them 0. {way_out}",
        )
