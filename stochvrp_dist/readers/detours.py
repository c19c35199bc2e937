"""Gaps in a matrix. Where there is no direct road, a vehicle takes the shortest way round."""

from collections.abc import Sequence

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.readers.site_list import LARGEST_NUMBER
from stochvrp_dist.readers.tables.reading import note_fact, warn

STAND_IN_FACTOR, DETOUR_FACTOR = 1000, 100
LEAST_GAP, WIDE_GAP, HUGE_GAP = 3, 1e3, 1e6  # a stand-in over the longest distance below it
MOST_STAND_INS = 4  # distinct values
LARGEST_INTEGERS = {2.0**bits - less for bits in (15, 16, 31, 32, 53, 63, 64) for less in (0, 1)}


def with_detours(
    distance: FloatArray,
    name: str,
    ids: tuple[str, ...],
    depots: Sequence[int] | None = None,
    left_out: Sequence[int] = (),
) -> FloatArray:
    """Fill gaps by shortest paths. NaN is a distance not given, and infinity is no road.

    Given the depots, a site needs a way to and from only one of them, and other gaps may stay.
    """
    given = ~np.isnan(distance)
    if len(ids) > 2 and np.count_nonzero(given & given.T) == len(ids):
        note_fact(name, "each pair is given once, and counts for both directions")
        distance = np.where(given, distance, distance.T)
    is_gap = ~(distance < LARGEST_NUMBER)
    known = distance[~is_gap & (distance > 0)]
    stand_in, doubtful = _stand_ins(known)
    is_gap |= distance >= stand_in
    is_suspect = is_gap | (distance > doubtful)
    if not is_suspect.any():
        return distance
    detour = _shortest_paths(distance, is_suspect)
    if np.isinf(detour[is_gap]).any():
        detour = np.where(np.isinf(detour), _shortest_paths(distance, is_gap), detour)
    is_apart = is_gap & np.isinf(detour)
    if len(cut_off := np.argwhere(_needed(is_apart, depots, left_out))):
        start, end = (quoted(ids[site]) for site in cut_off[0])
        value = distance[tuple(cut_off[0])]
        what = f"{value:.12g}, which stands for no road" if value < LARGEST_NUMBER else "missing"
        cause = f"the distance from {start} to {end} is {what}, and no other roads lead there"
        raise fault(name, cause, "Give that distance, or remove the site.")
    replaced = is_gap | (is_suspect & (DETOUR_FACTOR * detour < distance))
    if (is_detour := replaced & ~is_apart).any():
        start, end = np.argwhere(is_detour)[0]
        warn(
            name,
            f"{np.count_nonzero(is_detour):,} of the pairs have no direct road, and take the "
            f"shortest way round: from {quoted(ids[start])} to {quoted(ids[end])}, "
            f"{detour[start, end]:.12g}.",
        )
    if len(kept := np.argwhere(is_suspect & ~replaced & (distance == known.max(initial=0)))) > 3:
        start, end = (quoted(ids[site]) for site in kept[0])
        warn(
            name,
            f"{len(kept):,} of the pairs, such as {start} to {end}, are all {known.max():.12g} "
            "apart, which is taken as true. If it stands for no road, leave those cells empty.",
        )
    return np.where(replaced, detour, distance)


def _needed(
    is_apart: BoolArray, depots: Sequence[int] | None, left_out: Sequence[int]
) -> BoolArray:
    """Keep the gaps between the depots and the sites that have a round trip from none of them."""
    if depots is None:
        return is_apart
    homes = list(depots)
    is_lost = np.asarray((is_apart[homes] | is_apart[:, homes].T).all(axis=0))
    is_lost[list(left_out)] = False
    is_needed = np.zeros(is_apart.shape, bool)
    is_needed[homes] = is_lost
    return np.asarray(is_apart & (is_needed | is_needed.T))


def _stand_ins(known: FloatArray) -> tuple[float, float]:
    """Return the least distance that surely means no road, and the greatest that surely does not.

    Stand-ins may be most of a matrix, so each is judged against the distances below it.
    """
    sure, doubtful = np.inf, np.inf
    for _ in range(MOST_STAND_INS + 1):
        if len(known) == 0:
            break
        doubtful = min(doubtful, STAND_IN_FACTOR * float(np.median(known)))
        top, known = known.max(), known[known < known.max()]
        if len(known) == 0 or top < LEAST_GAP * known.max():
            break
        if _looks_made_up(top, top / known.max()):
            sure = top
    return sure, doubtful


def _looks_made_up(value: float, gap: float) -> bool:
    """Tell a stand-in such as 999999, a type's largest integer, or 1e9 among roads of 20."""
    digits = f"{value:.14e}".partition("e")[0].replace(".", "").rstrip("0")
    is_nines = len(digits) >= 4 and set(digits) == {"9"} and (value > 999 or gap >= WIDE_GAP)
    is_huge = value >= 1e4 and gap >= HUGE_GAP  # and not a usual road beside one of next to nothing
    is_round = digits == "1" and value >= 1e6 and gap >= WIDE_GAP
    return is_nines or is_round or value in LARGEST_INTEGERS or is_huge


def _shortest_paths(distance: FloatArray, is_closed: BoolArray) -> FloatArray:
    """Return shortest paths from sites with a closed road, and infinity from the others."""
    from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

    roads = csgraph_from_dense(np.where(is_closed, np.inf, distance), null_value=np.inf)
    starts, paths = np.flatnonzero(is_closed.any(axis=1)), np.full(distance.shape, np.inf)
    paths[starts] = dijkstra(roads, indices=starts)
    return paths
