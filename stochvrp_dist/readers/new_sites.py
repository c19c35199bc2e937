"""Sites that are new since planning, whose positions come with the day's orders."""

from dataclasses import replace

import numpy as np

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.readers.distances import (
    GLOBE,
    PLANE,
    checked_degrees,
    euclidean,
    great_circle,
    rounded_metric,
)
from stochvrp_dist.readers.site_list import check_coordinates, check_site_count
from stochvrp_dist.tables.input_table import InputTable
from stochvrp_dist.tables.labels import read_labels, suggestion
from stochvrp_dist.tables.numbers import read_numbers
from stochvrp_dist.tables.reading import warn

SAMPLED_SITES = 200  # whose distances show how roads compare with straight lines


def with_new_sites(table: InputTable, sites: Sites) -> Sites:
    labels = read_labels(table, "site", may_be_blank=True)
    new = tuple(label for label in labels.distinct if label and label not in sites.index)
    if not new:
        return sites
    rows, axes = [labels.first_row(label) for label in new], GLOBE if sites.geographic else PLANE
    if sites.coordinates is None or not all(map(table.has, axes)):
        if_new = f"give its position in the columns {' and '.join(sorted(axes))}"
        raise fault(
            table.place(rows[0]),
            f"site {quoted(new[0])} is not among the sites",
            f"{suggestion(new[0], sites.ids)}Correct the id. If the site is new, "
            f"{'plan again with it' if sites.coordinates is None else if_new}.",
        )
    ids, known = (*sites.ids, *new), len(sites)
    check_site_count(len(ids), table.name)

    def place(site: int) -> str:
        return table.place(rows[site - known]) if site >= known else table.name

    given = read_numbers(table, [table.position(axis) for axis in axes]).T[rows]
    points = np.vstack([sites.coordinates, given])
    check_coordinates(points, ids, place)
    if sites.geographic:
        points = checked_degrees(points, ids, table.name, place)
    distance = np.pad(sites.distance, (0, len(new)))
    distance[known:] = _from_new(sites, points, table.name)
    distance[:, known:] = distance[known:].T.copy()
    listed = ", ".join(map(quoted, new[:8])) + (", ..." if new[8:] else "")
    warn(table.name, f"new since planning, and so served by recourse: {listed}.")
    return replace(sites, ids=ids, distance=distance, coordinates=points, demand=None)


def _from_new(sites: Sites, points: FloatArray, name: str) -> FloatArray:
    """Return [new site, any site] distances, measured as the run's own were."""
    metric, known = great_circle if sites.geographic else euclidean, len(sites)

    def straight(starts: FloatArray, ends: FloatArray) -> FloatArray:
        return metric(starts.T[:, :, np.newaxis], ends.T[:, np.newaxis])

    roads, new = sites.distance[:SAMPLED_SITES], straight(points[known:], points)
    lines = straight(points[: len(roads)], points[:known])
    if np.allclose(roads, lines, rtol=1e-9, atol=0) or not lines.any():
        return new
    for rounding in ("nearest", "tenths"):
        if np.array_equal(roads, rounded_metric(lambda a, _: a, rounding)(lines, lines)):
            return rounded_metric(lambda a, _: a, rounding)(new, new)
    ratio = float(np.median(roads[lines > 0] / lines[lines > 0]))
    warn(
        name,
        f"the run's matrix lacks the new sites, so their distances are estimated as {ratio:.4g} "
        "times the straight line, which is usual for the others.",
    )
    return ratio * new
