"""The sites of a sales export, which has a row for each order and repeats the position in each."""

from contextlib import suppress

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array
from stochvrp_dist.errors import InputError, fault, quoted, some
from stochvrp_dist.readers.amounts import Amounts
from stochvrp_dist.readers.day_order import in_order, natural_key
from stochvrp_dist.readers.positions import Positions, is_known, read_positions
from stochvrp_dist.readers.tables.buffers import factorised
from stochvrp_dist.readers.tables.headers import is_chosen
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.labels import Labels, read_labels
from stochvrp_dist.readers.tables.numbers import read_numbers
from stochvrp_dist.readers.tables.reading import Reading, current, note_fact, warn
from stochvrp_dist.readers.tables.unused import DESCRIPTIVE_ROLES
from stochvrp_dist.readers.totals import is_total, total_rows

NEARLY_ALL = 0.6  # of the sites that have several rows
SAME_SPOT = 1e-3  # of the extent of the sites


def sites_of_sales(
    table: InputTable, loads: Amounts
) -> tuple[InputTable, tuple[str, ...], Positions] | None:
    """Return a row for each site, in the natural order of the ids; or None for a list of sites."""
    if not (len(table) and len(table.claimants("site")) == 1 and _repeats(table, loads)):
        return None
    site = read_labels(table, "site", may_be_blank=True)
    day = read_labels(table, "day", may_be_blank=True) if table.has("day") else None
    positions = read_positions(table)
    points = np.zeros((len(table), 2)) if positions.points is None else positions.points
    is_placed = is_known(points)
    if positions.geographic:  # what a geocoder writes when it fails
        is_placed &= points.any(axis=1)
    is_dated = day.where(bool) if day else is_placed
    placed = set(site.only_rows(is_placed & is_dated & (positions.points is not None)).distinct)

    def is_site(label: str) -> bool:
        return bool(label) and (not is_total(label) or label in placed)

    # The history's reader names the rows that are left out here.
    is_order = site.where(bool) & ~total_rows(table, site, day, _amounts(table, loads), is_site)
    rows = np.flatnonzero(is_order)
    ranks = _ranks(day, is_order)[rows]
    latest = rows[_last_of_each(site.codes[rows], is_placed[rows], ranks, points[rows])]
    row_of = {site.at(row): row for row in latest.tolist()}
    ids = tuple(sorted(row_of, key=natural_key))
    rows = np.array([row_of[label] for label in ids], np.int64)
    _warn_of_moves(table, site, points, is_order & is_placed, rows)
    note_fact(table.name, "a sales export, whose rows name the sites")
    if positions.points is not None:
        positions = positions._replace(points=np.where(is_placed[rows, None], points[rows], np.nan))
    return table.in_order(rows), ids, positions


def _repeats(table: InputTable, loads: Amounts) -> bool:
    """Tell orders from a list in which a site is there twice, or several have one owner."""
    site = read_labels(table, "site", may_be_blank=True)
    named = int(site.where(bool).sum())
    again = named - len(set(site.distinct) - {""})
    has_orders = table.has("day") and (loads.are_in(table) or current().conventions.each_row)
    if not again or not (has_orders or (again >= named / 2 and again > 1)):
        return False
    if has_orders and table.claimants("id") == table.claimants("site"):
        return True
    with Reading(current().conventions).active(), suppress(InputError):
        if (points := read_positions(table).points) is not None:
            spots = np.unique(np.column_stack([site.codes, points])[is_known(points)], axis=0)
            return len(spots) < len(site.distinct) + again / 2
    return False


def _amounts(table: InputTable, loads: Amounts) -> FloatArray:
    with Reading(current().conventions).active(), suppress(InputError):
        return np.asarray(read_numbers(table, loads.positions(table))[0])
    return np.full(len(table), np.nan)


def _ranks(day: Labels | None, is_order: BoolArray) -> Int64Array:
    """Return each row's day as a number that rises with time, as far as that can be told."""
    ranks = np.zeros(len(is_order), np.int64)
    if day is not None:
        is_dated = is_order & day.where(bool)
        with Reading(current().conventions, faults=[]).active(), suppress(InputError):
            ranks[is_dated] = in_order("", str, day.only_rows(is_dated)).codes
    return ranks


def _last_of_each(
    site: Int32Array, is_placed: BoolArray, rank: Int64Array, points: FloatArray
) -> Int64Array:
    """Choose each site's latest row with a position, whatever the order of the rows."""
    merit = rank + is_placed * (1 + rank.max(initial=0))
    best = np.zeros(site.max(initial=0) + 1, np.int64)
    np.maximum.at(best, site, merit)
    rows = np.flatnonzero(merit == best[site])
    rows = rows[np.lexsort((*points[rows].T, site[rows]))]
    return np.asarray(rows[np.diff(site[rows], append=-1) != 0])


def _warn_of_moves(
    table: InputTable, site: Labels, points: FloatArray, is_placed: BoolArray, chosen: Int64Array
) -> None:
    spots = np.full((len(site.distinct), 2), np.nan)
    spots[site.codes[chosen]] = points[chosen]
    if not is_placed.any():
        return
    tolerance = SAME_SPOT * np.ptp(points[chosen][is_placed[chosen]], axis=0).max()
    is_elsewhere = is_placed & (np.abs(points - spots[site.codes]) > tolerance).any(axis=1)
    if is_elsewhere.any():
        row, moved = int(is_elsewhere.argmax()), sorted(site.only_rows(is_elsewhere).distinct)
        repeated = np.count_nonzero(np.bincount(site.codes[is_placed]) > 1)
        if len(moved) > max(1, NEARLY_ALL * repeated):
            _doubt_the_ids(table.only_rows(is_placed), points[is_placed], tolerance)
            return
        also = f" So it is with {some(s for s in moved if s != site.at(row))}." if moved[1:] else ""
        warn(
            table.place(row),
            f"site {quoted(site.at(row))} has another position in other rows, and that of its "
            f"latest day is used.{also} If they are two sites, give each its own id.",
        )


def _doubt_the_ids(table: InputTable, points: FloatArray, tolerance: float) -> None:
    """Refuse ids that nearly all move if another column's stay in place, and else warn of them."""
    own = table.position("site")
    cause = f"nearly every site in {quoted(table.header[own])} has another position in other rows"
    for position in range(len(table.columns)):
        is_figure = any(
            position in table.claimants(role) for role in (*DESCRIPTIVE_ROLES[2:], "day")
        )
        if is_figure or position == own or is_chosen("site", table.header):
            continue
        with suppress(pa.ArrowException):
            codes = factorised(table.columns[position])[1]
            first = np.unique(codes, return_index=True)[1]
            stays = (np.abs(points - points[first][codes]) <= tolerance).all(axis=1)
            if len(first) <= len(table) / 2 and stays.mean() > 0.9:
                header = table.header[position].strip()
                raise fault(
                    table.name,
                    f"{cause}, while each in {quoted(header)} stays in one place",
                    f"If that is the site, pass --columns {quoted(f'site={header}')}. If not, pass "
                    f"--columns {quoted(f'site={table.header[own].strip()}')}.",
                )
    warn(
        table.name,
        f"{cause}, and that of its latest day is used. If that column is not the site, name the "
        "right one with --columns site=HEADER.",
    )
