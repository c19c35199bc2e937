"""Straight lines between positions, and a matrix of them that is computed as it is read."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array
from stochvrp_dist.model.units import whole_parts

EARTH_RADIUS_KM = 6371.0088
ROWS_AT_ONCE = 128  # keeps the temporaries small
# A length becomes floor(steps × length + offset) / steps. With no steps it stays as it is.
ROUNDINGS = {
    "none": (0.0, 0.0),
    "nearest": (1.0, 0.5),  # np.round would send halves to the even neighbour
    "tenths": (10.0, 1e-9),  # 0.3 may be a hair less as a float
    "down": (1.0, 0.0),
    "up": (-1.0, 0.0),
}


def euclidean(a: FloatArray, b: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt(np.square(a - b).sum(axis=0)))


def great_circle(a: FloatArray, b: FloatArray) -> FloatArray:
    """Return the distances in km between points of longitude and latitude in degrees."""
    return EARTH_RADIUS_KM * angle_between(np.radians(a), np.radians(b))


def angle_between(a: FloatArray, b: FloatArray) -> FloatArray:
    across, along = np.sin((a - b) / 2) ** 2
    haversine = along + np.cos(a[1]) * np.cos(b[1]) * across
    return np.asarray(2 * np.arcsin(np.sqrt(np.clip(haversine, 0, 1))))


def rounded(lengths: FloatArray, rounding: str) -> FloatArray:
    steps, offset = ROUNDINGS[rounding]
    return np.floor(steps * lengths + offset) / steps + 0.0 if steps else lengths


class Straight(NamedTuple):
    """The straight line between two broadcast arrays of [axis, ...] positions."""

    is_on_globe: bool = False
    rounding: str = "none"

    def __call__(self, a: FloatArray, b: FloatArray) -> FloatArray:
        return rounded((great_circle if self.is_on_globe else euclidean)(a, b), self.rounding)


@dataclass(frozen=True, eq=False)
class Lines:
    """Stands in for a [from, to] matrix that would be too large to hold, and is indexed like it."""

    points: FloatArray  # [site, 2]
    metric: Straight
    factor: float = 1.0  # which may turn lengths into times
    scale: float | None = None  # if given, the entries are whole parts, so many to the unit
    most_parts: int = 0

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: Any) -> Any:
        pair = index if isinstance(index, tuple) else (index, slice(None))
        starts, ends = (self.points.T[:, sites] for sites in pair)
        if any(isinstance(sites, slice) for sites in pair):
            starts = starts.reshape(starts.shape + (1,) * (ends.ndim - 1))
        axes = max(starts.ndim, ends.ndim)
        starts, ends = (
            np.ascontiguousarray(p).reshape(2, *(1,) * (axes - p.ndim), *p.shape[1:])
            for p in (starts, ends)
        )
        lengths = self.factor * self.metric(starts, ends)
        return lengths if self.scale is None else whole_parts(lengths, self.scale, self.most_parts)

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("Lines are too many for an array. Index them, or call `dense`.")

    def __mul__(self, factor: float) -> "Lines":
        return replace(self, factor=self.factor * factor)

    def __truediv__(self, divisor: float) -> "Lines":
        return replace(self, factor=self.factor / divisor)

    def item(self, *index: Any) -> Any:
        return self[index if index[1:] else index[0]].item()

    def any(self) -> bool:
        return bool(np.ptp(self.points, axis=0).any())

    def max(self) -> float:
        """Return a length that no entry exceeds, and that is at most twice the longest."""
        rounding = 2 * self.factor * (self.metric.rounding != "none")
        return float(2 * self[0].max() + rounding)

    def in_space(self) -> FloatArray:
        """Return [site, 3] positions whose chords rank as the lines do."""
        across, along = self.points.T
        if not self.metric.is_on_globe:
            return np.column_stack([across, along, np.zeros(len(self))])
        lon, lat = np.radians(across), np.radians(along)
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    def nearest(self, among: Any, count: int) -> Any:
        """Return for each site the `count` nearest of some sites, which may include itself."""
        from scipy.spatial import KDTree  # slow to import

        places = self.in_space()
        return among[KDTree(places[among]).query(places, range(1, count + 1))[1]]


Distances = FloatArray | Lines


def dense(distance: Distances) -> FloatArray:
    """Return the whole matrix."""
    if not isinstance(distance, Lines):
        return distance
    matrix = np.empty((len(distance), len(distance)))
    for start in range(0, len(distance), ROWS_AT_ONCE):
        matrix[start : start + ROWS_AT_ONCE] = distance[start : start + ROWS_AT_ONCE]
    return matrix


def among(distance: Any, sites: Int64Array) -> Any:
    """Return the matrix between only these sites."""
    blocks = np.split(sites, range(ROWS_AT_ONCE, len(sites), ROWS_AT_ONCE))
    return np.concatenate([distance[np.ix_(rows, sites)] for rows in blocks])


def in_whole_parts(distance: Distances, scale: float, most: int) -> Any:
    if isinstance(distance, Lines):
        return replace(distance, scale=scale, most_parts=most)
    return whole_parts(distance, scale, most)
