"""Where to draw each site."""

import numpy as np

from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.sites import DEPOT, Sites

LANDMARKS = 300


def flat_positions(sites: Sites) -> FloatArray:
    """Return each site's [east, north] position, on one scale."""
    if sites.coordinates is None or not np.ptp(sites.coordinates, axis=0).any():
        return _from_distances(sites.distance)
    if not sites.geographic:
        return sites.coordinates
    lon, lat = sites.coordinates.T
    east = (lon - lon[DEPOT] + 180) % 360 - 180  # whole across the date line
    return np.column_stack([east * np.cos(np.radians(lat.mean())), lat])


def _from_distances(distance: FloatArray) -> FloatArray:
    """Place the sites by multidimensional scaling of their distances to some of them."""
    marks = np.unique(np.linspace(0, len(distance) - 1, LANDMARKS).astype(int))
    squares = ((distance[:, marks] + distance[marks].T) / (distance.max() or 1)) ** 2
    squares -= squares[marks].mean(axis=0)
    inner = -(squares[marks] - squares[marks].mean(axis=1, keepdims=True)) / 2
    values, vectors = np.linalg.eigh(inner)
    sizes = np.sqrt(np.maximum(values[:-3:-1], 0))
    return np.asarray(-squares @ (vectors[:, :-3:-1] / np.where(sizes > 1e-6, sizes, np.inf)) / 2)
