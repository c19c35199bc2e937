"""Gaps in a matrix. Where there is no direct road, a vehicle takes the shortest way round."""

import numpy as np

from stochvrp_dist.files.reading.faults import fault, note_fact, quoted, warn
from stochvrp_dist.files.reading.site_list import LARGEST_NUMBER
from stochvrp_dist.model.arrays import BoolArray, FloatArray

# People write 999999 for "no road". Left in, it would swamp the precision of all other distances.
STAND_IN_FACTOR, DETOUR_FACTOR = 1000, 100


def with_detours(distance: FloatArray, name: str, ids: tuple[str, ...]) -> FloatArray:
    """NaN is a distance that was not given, and infinity one that has no road."""
    given = ~np.isnan(distance)
    if len(ids) > 2 and np.count_nonzero(given & given.T) == len(ids):
        note_fact(name, "each pair is given once, and counts for both directions")
        distance = np.where(given, distance, distance.T)
    is_gap = ~(distance < LARGEST_NUMBER)
    known = distance[~is_gap & (distance > 0)]
    is_suspect = is_gap | (
        distance > STAND_IN_FACTOR * (np.median(known) if len(known) else np.inf)
    )
    if not is_suspect.any():
        return distance
    detour = _shortest_paths(distance, is_suspect)
    if np.isinf(detour[is_gap]).any():
        detour = np.where(np.isinf(detour), _shortest_paths(distance, is_gap), detour)
    if len(cut_off := np.argwhere(is_gap & np.isinf(detour))):
        start, end = (quoted(ids[site]) for site in cut_off[0])
        cause = f"the distance from {start} to {end} is missing, and no other roads lead there"
        raise fault(name, cause, "Give that distance, or remove the site.")
    replaced = is_gap | (is_suspect & (DETOUR_FACTOR * detour < distance))
    if replaced.any():
        start, end = np.argwhere(replaced)[0]
        warn(
            name,
            f"{np.count_nonzero(replaced):,} of the pairs have no direct road, and take the "
            f"shortest way round: from {quoted(ids[start])} to {quoted(ids[end])}, "
            f"{detour[start, end]:.12g}.",
        )
    return np.where(replaced, detour, distance)


def _shortest_paths(distance: FloatArray, is_closed: BoolArray) -> FloatArray:
    """From the sites that have a closed road; infinity from the others."""
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    roads = csgraph_from_dense(np.where(is_closed, np.inf, distance), null_value=np.inf)
    starts, paths = np.flatnonzero(is_closed.any(axis=1)), np.full(distance.shape, np.inf)
    paths[starts] = dijkstra(roads, indices=starts)
    return paths
