"""Sites that are new since planning, whose positions come with their orders."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array
from stochvrp_dist.errors import fault, quoted, some
from stochvrp_dist.model.lines import Distances, Lines, euclidean, great_circle, rounded
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.readers.distances import (
    GLOBE,
    PLANE,
    checked_degrees,
)
from stochvrp_dist.readers.positions import is_known, read_positions, with_likely_positions
from stochvrp_dist.readers.site_list import check_coordinates, check_site_count
from stochvrp_dist.readers.site_table import descriptions
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.labels import (
    Labels,
    read_labels,
    suggestion,
    unshielded,
    zero_matches,
)
from stochvrp_dist.readers.tables.reading import SKIP_THEM, current, warn
from stochvrp_dist.readers.totals import beside_total

SAME_SPOT = 0.01  # of the usual distance from the depot
SAMPLED_SITES = 200  # whose distances show how roads compare with straight lines


class Newcomers(NamedTuple):
    sites: Sites  # with the new ones last
    table: InputTable  # their rows, which may have their rules too
    site_of_row: Int32Array


def newcomers_in(table: InputTable, sites: Sites) -> Newcomers | None:
    """Find the unknown sites in a table of many days' orders whose rows give their positions."""
    table = with_likely_positions(table) if sites.geographic else table
    is_placed = any(map(table.has, ("point", *(GLOBE if sites.geographic else PLANE))))
    if sites.coordinates is None or not (is_placed and table.has("site") and table.has("day")):
        return None
    labels = read_labels(table, "site", may_be_blank=True)
    known = {*sites.ids, *zero_matches(labels.distinct, sites.ids), ""}
    is_new = labels.where(lambda s: known.isdisjoint((s, unshielded(s))) and beside_total(s) != "")
    table, labels = table.only_rows(is_new), labels.only_rows(is_new)
    if not len(table) or (points := positions_in(table, sites)) is None:
        return None
    is_new = labels.where(set(labels.only_rows(is_known(points)).distinct).__contains__)
    if not is_new.any():
        return None
    more = with_new_sites(table := table.only_rows(is_new), points[is_new], sites)
    rows = [more.index[site] for site in labels.only_rows(is_new).per_row()]
    return Newcomers(more, table, np.array(rows, np.int32))


def positions_in(table: InputTable, sites: Sites) -> FloatArray | None:
    if sites.coordinates is None:
        return None
    return read_positions(table, axes=GLOBE if sites.geographic else PLANE).points


def with_new_sites(table: InputTable, given: FloatArray | None, sites: Sites) -> Sites:
    """Add the sites that are new. `given` has the position in each row, if the table has any."""
    labels = read_labels(table, "site", may_be_blank=True)
    new = tuple(label for label in labels.distinct if label and label not in sites.index)
    if given is not None:
        _warn_of_moved(table, labels, given, sites)
    if current().conventions.skip_bad_rows:  # the rows of the others are left out
        placed = () if given is None else labels.only_rows(is_known(given)).distinct
        new = tuple(label for label in new if label in placed)
    if not new:
        return sites
    rows, axes = [labels.first_row(label) for label in new], GLOBE if sites.geographic else PLANE
    if sites.coordinates is None or given is None:
        if_new = f"give its position in the columns {' and '.join(sorted(axes))}"
        raise fault(
            table.place(rows[0]),
            f"site {quoted(new[0])} is not among the sites",
            f"{suggestion(new[0], sites.ids)}Correct the id. If the site is new, "
            f"{'plan again with it' if sites.coordinates is None else if_new}.{SKIP_THEM}",
        )
    ids, known = (*sites.ids, *new), len(sites)
    check_site_count(len(ids), table.name)

    def place(site: int) -> str:
        return table.place(rows[site - known]) if site >= known else table.name

    spots = [_one_position(table, labels, given, site, sites) for site in new]
    points = np.vstack([sites.coordinates, *spots])
    check_coordinates(points, ids, place)
    if sites.geographic:
        points = checked_degrees(points, ids, table.name, place)
    distance = _extended(sites, points, table.name)
    warn(table.name, f"new since planning, and so served by recourse: {some(new)}.")
    own = table.only_rows(np.isin(np.arange(len(table)), rows))
    names, addresses = (
        (*(old or [""] * known), *(descriptions(own, role, new) or [""] * len(new)))
        for role, old in (("name", sites.names), ("address", sites.addresses))
    )
    described = replace(sites, ids=ids, names=names, addresses=addresses)
    return replace(described, distance=distance, coordinates=points, demand=None)


def is_apart(one: FloatArray, other: FloatArray, sites: Sites) -> BoolArray:
    """Tell whether [row, 2] positions differ by more than their rounding might."""
    assert sites.coordinates is not None
    metric, places = great_circle if sites.geographic else euclidean, sites.coordinates.T
    usual = np.median(metric(places[:, :1], places[:, 1:]))
    return np.asarray(metric(one.T, other.T) > SAME_SPOT * usual)


def _warn_of_moved(table: InputTable, labels: Labels, given: FloatArray, sites: Sites) -> None:
    assert sites.coordinates is not None
    site = np.array([sites.index.get(label, -1) for label in labels.per_row()], int)
    planned = sites.coordinates[site]
    if not (is_moved := (site >= 0) & is_apart(given, planned, sites)).any():
        return
    row, moved = int(is_moved.argmax()), labels.only_rows(is_moved).distinct
    also = f" So it is with {some(s for s in moved if s != labels.at(row))}." if moved[1:] else ""
    warn(
        table.place(row),
        f"site {quoted(labels.at(row))} is at {_spot(given[row], sites)}, but its position in the "
        f"plan is {_spot(planned[row], sites)}, which is used.{also} If it has moved, plan again, "
        "or give it a new id for today.",
    )


def _one_position(
    table: InputTable, labels: Labels, given: FloatArray, site: str, sites: Sites
) -> FloatArray:
    rows = np.flatnonzero(labels.where(site.__eq__) & is_known(given)).tolist()
    first = rows[0] if rows else labels.first_row(site)
    for row in np.array(rows, int)[is_apart(given[rows], given[[first]], sites)][:1].tolist():
        cause = (
            f"the new site {quoted(site)} is at {_spot(given[row], sites)}, but in row "
            f"{table.row_number(first)} at {_spot(given[first], sites)}"
        )
        raise fault(table.place(row), cause, "Give it one position, or give each its own id.")
    return np.asarray(given[first])


def _spot(point: FloatArray, sites: Sites) -> str:
    return ",".join(f"{value:.12g}" for value in (point[::-1] if sites.geographic else point))


def _extended(sites: Sites, points: FloatArray, name: str) -> Distances:
    if isinstance(sites.distance, Lines):
        return replace(sites.distance, points=points)
    known = len(sites)
    distance = np.pad(sites.distance, (0, len(points) - known))
    distance[known:] = _from_new(sites, points, name)
    distance[:, known:] = distance[known:].T.copy()
    return distance


def _from_new(sites: Sites, points: FloatArray, name: str) -> FloatArray:
    """Return [new site, any site] distances, measured as the run's own were."""
    metric, known = great_circle if sites.geographic else euclidean, len(sites)

    def straight(starts: FloatArray, ends: FloatArray) -> FloatArray:
        return metric(starts.T[:, :, np.newaxis], ends.T[:, np.newaxis])

    roads, new = sites.distance[:SAMPLED_SITES], straight(points[known:], points)
    lines = straight(points[: len(roads)], points[:known]) * (roads < (sites.no_road or np.inf))
    if np.allclose(roads, lines, rtol=1e-9, atol=0) or not lines.any():
        return new
    for rounding in ("nearest", "tenths"):
        if np.array_equal(roads, rounded(lines, rounding)):
            return rounded(new, rounding)
    ratio = float(np.median(roads[lines > 0] / lines[lines > 0]))
    warn(
        name,
        f"the run's matrix lacks the new sites, so their distances are estimated as {ratio:.4g} "
        "times the straight line, which is usual for the others.",
    )
    return ratio * new
