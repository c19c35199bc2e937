"""What may be wrong with a table from OSRM, whether it was fetched or saved."""

from collections.abc import Sequence

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import quoted, some
from stochvrp_dist.readers.tables.reading import warn

FAR_METRES = 500


def far_from_roads(name: str, ids: Sequence[str], moved: FloatArray) -> list[int]:
    """Warn of the sites that OSRM moved far to reach a road, and list them, farthest first."""
    far: list[int] = [site for site in np.argsort(-moved).tolist() if moved[site] > FAR_METRES]
    if far:
        also = f" So were {some(ids[site] for site in far[1:])}." if far[1:] else ""
        warn(
            name,
            f"site {quoted(ids[far[0]])} was moved {moved[far[0]] / 1000:,.1f} km to reach a road, "
            f"which its distances leave out.{also} Check the position, and that the server's map "
            "covers it.",
        )
    return far


def at_least_zero(name: str, ids: Sequence[str], values: FloatArray, unit: str) -> FloatArray:
    """Raise the figures below 0, which OSRM gives for some places on one stretch of road."""
    if count := np.count_nonzero(values < 0):
        start, end = divmod(int(np.nanargmin(values)), len(ids))
        warn(
            name,
            f"OSRM gives less than nothing for {count:,} of the pairs, which is taken as 0: from "
            f"{quoted(ids[start])} to {quoted(ids[end])}, {values[start, end]:g} {unit}.",
        )
    return np.maximum(values, 0)
