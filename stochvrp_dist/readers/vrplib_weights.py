"""The distance matrix that a VRPLIB file spells out."""

import numpy as np

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.readers.vrplib_syntax import VrplibFile

# (is lower, has the diagonal). The columns of one triangle are the rows of the other.
TRIANGLES = {
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
}


def explicit_distances(file: VrplibFile, size: int) -> FloatArray:
    place, layout = file.keyword("EDGE_WEIGHT_FORMAT")
    layout = layout.upper()
    if layout == "FULL_MATRIX":
        given = np.ones((size, size), bool)
    elif layout in TRIANGLES:
        lower, diagonal = TRIANGLES[layout]
        triangle = np.tri(size, k=0 if diagonal else -1, dtype=bool)
        given = triangle if lower else triangle.T
    else:
        raise fault(
            place,
            f"the EDGE_WEIGHT_FORMAT {quoted(layout)} is not known",
            f"Use FULL_MATRIX, {', '.join(TRIANGLES)}.",
        )
    weights = _weights(file)
    if len(weights) != given.sum():
        raise fault(
            file.name,
            f"EDGE_WEIGHT_SECTION has {len(weights):,} numbers, but a {layout} of {size:,} nodes "
            f"has {given.sum():,}",
            "Check DIMENSION and EDGE_WEIGHT_FORMAT, and that the file is whole.",
        )
    distance = np.zeros((size, size))
    distance[given] = weights
    distance = np.where(given, distance, distance.T)
    np.fill_diagonal(distance, 0)  # published files put a large number there
    return distance


def _weights(file: VrplibFile) -> FloatArray:
    rows = [np.zeros(0)]
    for line in file.section("EDGE_WEIGHT_SECTION"):
        rows.append(line.numbers())
        if rows[-1].min() < 0:
            raise fault(line.place, f"a distance is {rows[-1].min():g}", "Make it at least 0.")
    return np.concatenate(rows)
