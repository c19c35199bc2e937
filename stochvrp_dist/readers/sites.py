"""Reading the depot and the sites, with the distances between them."""

import os
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.model.lines import Distances, Lines, Straight, dense
from stochvrp_dist.model.opening_hours import Hours
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.readers.amounts import Amounts
from stochvrp_dist.readers.bad_sites import BadSites
from stochvrp_dist.readers.distances import check_matrix_size, pairwise, warn_if_coarse
from stochvrp_dist.readers.fleet import StatedVehicle, read_fleet
from stochvrp_dist.readers.fleet_kinds import kinds_of
from stochvrp_dist.readers.matrix import Matrix, read_matrix
from stochvrp_dist.readers.positions import warn_if_degrees, with_likely_positions
from stochvrp_dist.readers.site_list import FileRules, SiteList, check_site_count
from stochvrp_dist.readers.site_rules import (
    Access,
    ignored_rules,
    note_rules,
    read_access,
    read_hours,
    read_pinned,
    read_unserved_costs,
    round_the_clock,
    with_depot_hours,
    with_likely_windows,
)
from stochvrp_dist.readers.site_table import (
    USUAL_DEPOT,
    NewDepot,
    sites_from_array,
    sites_from_table,
)
from stochvrp_dist.readers.straight_lines import Places
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.labels import as_ids, clean_label, suggestion, zero_matches
from stochvrp_dist.readers.tables.locations import shown
from stochvrp_dist.readers.tables.pieces import pieces_at
from stochvrp_dist.readers.tables.reading import SKIP_THEM, note_fact, refuse, warn
from stochvrp_dist.readers.tables.table import TableSource, Wanted, read_table, table_from
from stochvrp_dist.readers.tables.unused import note_columns
from stochvrp_dist.readers.vrplib import sites_from_vrplib
from stochvrp_dist.readers.vrplib_syntax import (
    looks_like_solomon,
    looks_like_vrplib,
    split_solomon,
    split_vrplib,
)

USUAL_PICKUP = "pickup"  # of a benchmark file
NO_ROAD_FACTOR = 4  # times the longest road, so that no route gains by such a one


class StatedSites(NamedTuple):
    """All that the files say, with the sites in their final order."""

    sites: Sites
    rules: FileRules  # that a benchmark file brings
    fleet: tuple[StatedVehicle, ...]  # of --fleet, or else of that file
    hours: Hours | None  # with the clock
    durations: Matrix | None
    access: list[Access] | None  # with a fleet
    distance_unit: str | None  # if a file says
    unserved_cost: FloatArray  # [site] NaN where none is given


def read_sites(source: TableSource | FloatArray, **more: Any) -> Sites:
    return read_site_files(source, **more).sites


def read_site_files(
    source: TableSource | FloatArray,
    *,
    depot: str | None = None,
    depot_at: tuple[float, float] | None = None,
    depot_hours: str | None = None,
    matrix: TableSource | FloatArray | None = None,
    durations: TableSource | FloatArray | None = None,
    fleet: TableSource | None = None,
    loads: str = "demand",
    pickups: str = "",
    rounding: str | None = None,
    has_speed: bool = False,
    duration_unit: str = "minutes",
    has_rules: bool = True,
) -> StatedSites:
    """Read the sites, with the depot first and the others in the order of the source.

    Without `has_rules`, their hours and vehicles are not looked at.
    """
    names, bad = (
        Amounts(tuple(loads.split(",")), tuple(filter(None, pickups.split(",")))),
        BadSites(),
    )
    new_depot = depot_at and NewDepot(clean_label(depot) or USUAL_DEPOT, depot_at)
    listed = _site_list(source, names, rounding, new_depot, bad, matrix is None or bool(depot_at))
    _require_agreement(listed, names, bool(new_depot), bool(rounding), matrix is not None)
    if listed.rules.has_pickups and not names.pickups:
        names = names._replace(pickups=(USUAL_PICKUP,))
    stated_fleet = None if fleet is None else read_fleet(fleet, names.deliveries)
    kinds, table, access = listed.rules.fleet, listed.table if has_rules else None, None
    if table is not None and stated_fleet and table.has("vehicles"):
        access = read_access(table)
    if stated_fleet:
        kinds = kinds_of(stated_fleet, access or ())
    else:
        access = list(listed.rules.access) or None
    homes = [_fleet_depot(listed, kind) for kind in kinds]
    first = _depot_position(listed, new_depot.id if new_depot else depot, homes)
    order = [first, *range(first), *range(first + 1, len(listed.ids))]
    depots = sorted({first, *(home for home in homes if home is not None)}, key=order.index)
    needs_matrix = matrix is not None or durations is not None or listed.has_matrix
    if needs_matrix or listed.is_open:
        check_matrix_size(len(order), listed.name, "a matrix" if needs_matrix else "open routes")
    with bad.setting_aside(listed.table):
        demand = _demand(listed, depots)
    places = Places(tuple(depots), bad.sites(listed), _straight_lines(listed))
    distance, unit = _distances(listed, matrix, rounding, places)
    times = None if durations is None else read_matrix(durations, listed.ids, "duration", places)
    if needs_matrix or listed.is_open:
        distance = dense(distance)
        if listed.is_open:
            distance[:, depots] = 0
    if unit == "m" and has_speed:
        origin = "matrix is" if matrix is not None else "positions are"
        warn("--speed", f"the {origin} in metres, so the speed is in metres an hour.")
    note_fact(listed.name, f"the depot is {' and '.join(quoted(listed.ids[d]) for d in depots)}")

    hours, has_clock = listed.rules.hours, has_speed or times is not None
    is_pinned, prices = [False] * len(order), np.full(len(order), np.nan)
    if table is not None:
        table = with_likely_windows(table) if has_clock else table
        roles = note_rules(table, has_clock, bool(kinds))
        note_columns(
            table, [*roles, "pinned"], excused=ignored_rules(has_clock), ids=set(listed.ids)
        )
        # Minutes are the default, so a matrix that does not say may well be in some other unit.
        stated_unit = duration_unit if duration_unit != "minutes" else None
        driving_unit = "minutes" if times is None else times.unit or stated_unit
        with bad.setting_aside(table):
            hours = read_hours(table, driving_unit) if has_clock else None
            is_pinned = read_pinned(table) if table.has("pinned") else is_pinned
            prices = read_unserved_costs(table)
    if hours is None and has_clock:
        hours = Hours.none(len(order))
    if depot_hours is not None:
        hours = with_depot_hours(hours, depots, depot_hours)
    if hours is not None and listed.rules.hours is None:
        hours = round_the_clock(hours, depots, listed.ids)

    left_out = bad.reported(listed, depots)
    order = [site for site in order if site not in left_out]
    check_site_count(len(order), listed.name)
    if isinstance(distance, Lines):
        distance = replace(distance, points=distance.points[order])
    elif first or left_out:
        distance = distance[np.ix_(order, order)]
    times = times and times._replace(values=times.values[np.ix_(order, order)])
    no_road = _close_gaps(distance, times)
    sites = Sites(
        ids=tuple(listed.ids[site] for site in order),
        distance=distance,
        coordinates=None if listed.coordinates is None else listed.coordinates[order],
        geographic=listed.geographic,
        demand=None if demand is None else demand[order],
        capacity=listed.capacity,
        are_straight=matrix is None and not (listed.has_matrix or listed.is_open or no_road),
        depots=tuple(map(order.index, depots)),
        loads=names.names,
        pickups=names.pickups,
        names=listed.names and tuple(listed.names[site] for site in order),
        addresses=listed.addresses and tuple(listed.addresses[site] for site in order),
        no_road=no_road,
        pinned=tuple(n for n, site in enumerate(order) if is_pinned[site] and site not in depots),
    )
    access = access and [access[site] for site in order]
    hours = hours and hours.of(order)
    return StatedSites(sites, listed.rules, kinds, hours, times, access, unit, prices[order])


def _require_agreement(
    listed: SiteList, loads: Amounts, adds_depot: bool, is_rounded: bool, has_matrix: bool
) -> None:
    """Refuse the options that these sites have no use for."""
    if adds_depot and listed.table is None:
        raise fault("--depot-at", f"{listed.name} has its own depot", "Leave it out.")
    if listed.table is None and listed.demand is not None and loads.deliveries[1:]:
        raise fault(listed.name, "it has one load", "Leave --loads out, or give a table of sites.")
    if (
        listed.table is None
        and listed.demand is not None
        and loads.pickups
        and not listed.rules.has_pickups
    ):
        raise fault(
            listed.name, "it has no pickups", "Leave --pickups out, or give a table of sites."
        )
    if is_rounded and (has_matrix or listed.has_matrix):
        raise fault("--rounding", "the distances come from a matrix", "Leave it out.")


def _straight_lines(listed: SiteList) -> Lines | None:
    """Return the lines between a table's positions. Those of a benchmark file may be a sketch."""
    if listed.table is None or listed.coordinates is None:
        return None
    return Lines(listed.coordinates, Straight(listed.geographic))


def _close_gaps(distance: Distances, times: Matrix | None) -> float | None:
    """Put a long road between separate road networks, in place, and return its length."""
    if isinstance(distance, Lines):
        return None
    matrices = [distance] if times is None else [distance, times.values]
    if not (is_gap := np.logical_or.reduce([np.isinf(matrix) for matrix in matrices])).any():
        return None
    for matrix in matrices:
        matrix[is_gap] = NO_ROAD_FACTOR * matrix[~is_gap].max() or 1.0
    return float(distance.max())


def _distances(
    listed: SiteList, matrix: TableSource | FloatArray | None, rounding: str | None, places: Places
) -> tuple[Distances, str | None]:
    """Return the distances, and their unit if a file names it."""
    try:
        if matrix is not None:
            return read_matrix(matrix, listed.ids, places=places)
        distance = listed.distance()
    except InputError as error:
        refuse([error], lambda same: same)
        nowhere = np.zeros((len(listed.ids), 2))  # so that the days are checked
        return pairwise(nowhere, Straight(), listed.name), None
    if listed.table is None or listed.coordinates is None or listed.geographic:
        return distance, None
    warn_if_degrees(listed.table, listed.coordinates)
    if rounding:
        warn_if_coarse("--rounding", listed.coordinates, distance, "Leave it out.")
    return distance, listed.table.unit


def _site_list(
    source: TableSource | FloatArray,
    loads: Amounts,
    rounding: str | None,
    depot: NewDepot | None,
    bad: BadSites,
    needs_positions: bool,
) -> SiteList:
    def from_table(table: InputTable) -> SiteList:
        table = with_likely_positions(table) if needs_positions else table
        with bad.setting_aside(table):
            return sites_from_table(table, loads, rounding, depot)

    if isinstance(source, np.ndarray):
        return sites_from_array(source, rounding)
    wanted = Wanted(("id",))
    if not isinstance(source, str | os.PathLike):
        return from_table(read_table(source, "sites", wanted))
    pieces = list(pieces_at(source))
    for name, data, *_ in pieces if len(pieces) == 1 and pieces[0].is_text else ():
        if looks_like_solomon(data):
            note_fact(name, "a file in Solomon's layout")
            return sites_from_vrplib(split_solomon(data.decode(), name), rounding or "tenths")
        if name.lower().endswith(".vrp") or looks_like_vrplib(data):
            note_fact(name, "a VRPLIB file")
            return sites_from_vrplib(split_vrplib(data.decode(), name), rounding)
    return from_table(table_from(pieces, shown(source), wanted))


def depot_id(label: str, ids: tuple[str, ...]) -> str:
    """Return the id that a fleet means by its depot, whatever its letter case and leading zeros."""
    (site,) = as_ids([label], ids)
    return zero_matches([site], ids).get(site, site)


def _fleet_depot(listed: SiteList, kind: StatedVehicle) -> int | None:
    if kind.depot is None:
        return None
    depot = depot_id(kind.depot, listed.ids)
    if depot not in listed.ids:
        cause = f"the depot {quoted(depot)} of vehicle {quoted(kind.name)} is not among the sites"
        raise fault(
            kind.place, cause, f"{suggestion(depot, listed.ids)}Give the id of one of them."
        )
    return listed.ids.index(depot)


def _depot_position(listed: SiteList, depot: str | None, homes: list[int | None]) -> int:
    """Return the problem's own depot. `homes` are those of the kinds of vehicle."""
    if depot is not None:
        depot = clean_label(depot)
        if depot not in listed.ids:
            raise fault(
                listed.name,
                f"the depot {quoted(depot)} is not among the sites",
                f"{suggestion(depot, listed.ids)}Pass --depot the id of one of them, or add "
                "--depot-at with its position.",
            )
        return listed.ids.index(depot)
    if homes and None not in homes:
        return min(home for home in homes if home is not None)
    if len(set(listed.depots)) > 1:
        raise fault(
            listed.name,
            f"DEPOT_SECTION names the nodes {', '.join(listed.depots)}, "
            "but no vehicle says which is its own",
            "Choose one with --depot, or give a --fleet.",
        )
    if listed.depots:
        return listed.ids.index(listed.depots[0])
    if not listed.is_first_the_depot:
        way_out = "Give its position, as in --depot-at 52.40,4.79, or name a site with --depot."
        raise fault(listed.name, "its rows are orders, and none says where the depot is", way_out)
    if named := [site for site in listed.ids[1:] if site.casefold() == "depot"]:
        warn(
            listed.name,
            f"the first row, {quoted(listed.ids[0])}, is taken as the depot. "
            f"Pass --depot {named[0]} if that site is meant.",
        )
    return 0


def _demand(listed: SiteList, depots: list[int]) -> FloatArray | None:
    if listed.demand is None or np.isnan(listed.demand).all():
        return None
    demand = listed.demand.reshape(len(listed.ids), -1).copy()
    for depot in depots:
        if (amounts := np.nan_to_num(demand[depot])).any():
            warn(
                listed.demand_place(depot),
                f"the depot {quoted(listed.ids[depot])} has a demand of "
                f"{amounts[amounts != 0][0]:.12g}, which is ignored. "
                "If it is not the depot, pass --depot or --depot-at.",
            )
    demand[depots] = 0

    def explain(site: int) -> InputError:
        value = demand[site, faulty[site].argmax()]
        amount = "no demand" if np.isnan(value) else f"a demand of {value:.12g}"
        cause = f"site {quoted(listed.ids[site])} has {amount}"
        return fault(listed.demand_place(site), cause, "Give a number of at least 0." + SKIP_THEM)

    faulty = ~(np.isfinite(demand) & (demand >= 0))
    refuse(np.flatnonzero(faulty.any(axis=1)), explain)
    return np.where(faulty, 0, demand).reshape(listed.demand.shape)
