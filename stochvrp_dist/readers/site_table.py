"""Sites from a table, or from an array of points."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, NoReturn

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.model.demand.arrays import as_numbers
from stochvrp_dist.model.lines import Distances, Straight
from stochvrp_dist.readers.amounts import Amounts
from stochvrp_dist.readers.distances import (
    GLOBE,
    PLANE,
    checked_degrees,
    checked_depot,
    pairwise,
)
from stochvrp_dist.readers.positions import (
    Positions,
    is_known,
    position_candidates,
    position_columns,
    read_positions,
)
from stochvrp_dist.readers.sales import sites_of_sales
from stochvrp_dist.readers.site_list import SiteList, check_coordinates, check_site_count
from stochvrp_dist.readers.site_rules import TIME_ROLES
from stochvrp_dist.readers.tables.headers import named
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.joining import joined
from stochvrp_dist.readers.tables.labels import Labels, read_labels
from stochvrp_dist.readers.tables.reading import SKIP_THEM, current, refuse, warn
from stochvrp_dist.readers.tables.unused import note_columns
from stochvrp_dist.readers.totals import FEWEST_TERMS, LeftOut, adds_up, beside_total, is_total

USUAL_DEPOT = "depot"


class NewDepot(NamedTuple):
    """A depot that no row has."""

    id: str
    position: tuple[float, float]  # lat and lon, or x and y


def sites_from_array(source: FloatArray, rounding: str | None) -> SiteList:
    name = "the sites array"
    points = as_numbers(source, name)
    if points.ndim != 2 or points.shape[1] != 2:
        raise fault(name, f"the shape is {points.shape}", "Give a row of x and y for each site.")
    check_site_count(len(points), name)
    ids = tuple(map(str, range(len(points))))
    check_coordinates(points, ids, lambda site: f"{name}, row {site}")
    return SiteList(
        name, ids, lambda: pairwise(points, Straight(False, rounding or "none"), name), points
    )


def sites_from_table(
    table: InputTable, loads: Amounts, rounding: str | None, depot: NewDepot | None
) -> SiteList:
    sales = sites_of_sales(table, loads)
    table, ids, positions = sales or _listed_sites(table, loads)
    points, geographic, numbers = positions
    amounts = loads.positions(table) if len(numbers) else []
    table.require_apart(amounts, ("id", *PLANE, *GLOBE, *TIME_ROLES, "hours", "vehicles"))
    used = [*amounts, *position_columns(table, positions)]
    note_columns(table, ("site" if sales else "id", "name", "address"), used, ids=set(ids))
    check_site_count(len(ids) + bool(depot), table.name)
    if points is not None:
        check_coordinates(points, ids, table.place)
        points = checked_degrees(points, ids, table.name, table.place) if geographic else points
    names, addresses = (descriptions(table, role, ids) for role in ("name", "address"))
    numbers = numbers[:0] if sales else loads.completed(table, numbers)
    demand = None if not len(numbers) else numbers.T if loads.names[1:] else numbers[0]
    depots = tuple(site for site in ids if sales and site.casefold() == USUAL_DEPOT)[:1]
    if depot is not None:
        points = _with_depot(table, ids, points, geographic, depot)
        row = [pa.chunked_array([pa.nulls(1)])] * len(table.header)
        whole = joined([InputTable("--depot-at", table.header, row), table], table.name)
        table = replace(whole, whole=table.whole, assigned=table.assigned, unit=table.unit)
        ids, depots = (depot.id, *ids), (depot.id,)
        names, addresses = (texts and ("", *texts) for texts in (names, addresses))
        demand = None if demand is None else np.insert(demand, 0, np.nan, axis=0)

    def distance() -> Distances:
        if points is None:
            _refuse_without_positions(table)
        return pairwise(points, Straight(geographic, rounding or "none"), table.name)

    return SiteList(
        table.name,
        ids,
        distance,
        points,
        geographic,
        demand,
        table.place,
        depots=depots,
        table=table,
        names=names,
        addresses=addresses,
        is_first_the_depot=not sales,
    )


def descriptions(table: InputTable, role: str, ids: tuple[str, ...]) -> tuple[str, ...]:
    """Return each row's name or address, unless the table has none beside its ids."""
    for position in table.claimants(role)[:1]:
        with suppress(InputError):
            texts = tuple(read_labels(table, role, position, may_be_blank=True).per_row())
            return () if texts == ids else texts
    return ()


def _listed_sites(
    table: InputTable, loads: Amounts
) -> tuple[InputTable, tuple[str, ...], Positions]:
    if len(table) == 0:
        check_site_count(0, table.name)
    labels = read_labels(table, "id", may_be_blank=True)
    # Beside a history, the sites need not repeat its pickups.
    has_amounts = loads.are_in(table) and all(named(name, table.header) for name in loads.pickups)
    read = read_positions(table, loads.positions(table) if has_amounts else [])
    is_sum, left_out = _totals(table, labels, read), LeftOut()
    left_out.add_rows(table, is_sum, labels)
    left_out.report()
    is_nameless = ~is_sum & labels.where(lambda label: not label)
    way_out = f"Fill it in, or remove the row.{SKIP_THEM}"
    refuse(
        np.flatnonzero(is_nameless),
        lambda row: fault(table.place(row), "the id is missing", way_out),
    )
    is_sum |= is_nameless
    table, labels = table.without(is_sum), labels.only_rows(~is_sum)
    ids, row_of = labels.per_row(), dict[str, int]()
    is_first = np.array([row_of.setdefault(site, row) == row for row, site in enumerate(ids)], bool)
    repeats = np.flatnonzero(~is_first)
    are_orders = len(repeats) > max(1, len(ids) / 2)  # then that is the one cause
    if are_orders:
        current().set_aside = None  # as leaving them out would hide it
    refuse(
        repeats[:1] if are_orders else repeats,
        lambda row: fault(
            table.place(row),
            f"site {quoted(ids[row])} is listed twice, "
            f"first in row {table.row_number(row_of[ids[row]])}",
            "If the rows are orders, name their columns, as in --columns day=HEADER,demand=HEADER."
            if are_orders
            else "Remove one row, or give each site its own id.",
        ),
    )
    kept = np.flatnonzero(~is_sum)[is_first]
    points = None if read.points is None else read.points[kept]
    return (
        table.without(~is_first),
        tuple(row_of),
        read._replace(points=points, numbers=read.numbers[:, kept]),
    )


def _totals(table: InputTable, labels: Labels, read: Positions) -> BoolArray:
    """Find the rows of totals. A site may be called Total too, but it has a place of its own."""
    is_suspect = labels.where(lambda label: not label or is_total(label))
    figures = [f for f in (read.points, read.numbers.T) if f is not None and f.size]
    is_sum = np.zeros(len(table), bool)
    if is_suspect.any():
        for values in figures:
            is_sum |= adds_up(values, ~is_suspect, (), 2)
        if read.points is not None:
            is_sum |= labels.where(lambda label: beside_total(label) == "") & ~is_known(read.points)
    elif figures[1:]:
        is_last = np.arange(len(table)) == len(table) - 1
        if adds_up(np.hstack(figures), ~is_last, (), FEWEST_TERMS).any():
            row = len(table) - 1
            message = "has the sums of the rows above. If it is no site, remove the row."
            warn(table.place(row), f"{quoted(labels.at(row))} {message}")
    return is_sum


def _with_depot(
    table: InputTable,
    ids: tuple[str, ...],
    points: FloatArray | None,
    geographic: bool,
    depot: NewDepot,
) -> FloatArray:
    if points is None:
        way_out = f"{_name_them(table)}, or else give the depot a row there."
        raise fault(
            "--depot-at", f"{table.name} has no columns that are known as positions", way_out
        )
    if same := [site for site in ids if site.casefold() == depot.id.casefold()]:
        way_out = "Leave it out to use that row, or give the new depot another id with --depot."
        raise fault("--depot-at", f"{table.name} already has a site {quoted(same[0])}", way_out)
    position = checked_depot(*depot.position, points) if geographic else depot.position
    return np.vstack([position, points])


def _refuse_without_positions(table: InputTable) -> NoReturn:
    raise table.lacks(
        "pair of columns x, y or lat, lon",
        f"{_name_them(table)}. Or add one pair, or pass --matrix.",
    )


def _name_them(table: InputTable) -> str:
    lat, lon = (
        next((table.header[p].strip() for p in position_candidates(table, role)), "HEADER")
        for role in ("lat", "lon")
    )
    return (
        f"If it has positions, name their columns, as in --columns {quoted(f'lat={lat},lon={lon}')}"
    )
