"""Reading the depot and the sites, with the distances between them."""

import os

import numpy as np

from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.readers.matrix import read_matrix
from stochvrp_dist.readers.site_list import SiteList
from stochvrp_dist.readers.site_table import sites_from_array, sites_from_table
from stochvrp_dist.readers.vrplib import sites_from_vrplib
from stochvrp_dist.readers.vrplib_syntax import looks_like_vrplib
from stochvrp_dist.tables.labels import clean_label, suggestion
from stochvrp_dist.tables.locations import shown
from stochvrp_dist.tables.reading import note_fact, refuse, warn
from stochvrp_dist.tables.table import BINARY_MARKS, TableSource, Wanted, parse_table, read_table
from stochvrp_dist.tables.text import as_utf8, read_bytes


def read_sites(
    source: TableSource | FloatArray,
    *,
    depot: str | None = None,
    matrix: TableSource | FloatArray | None = None,
) -> Sites:
    """Read the sites, with the depot first and the others in the order of the source."""
    listed = _site_list(source)
    first = _depot_position(listed, depot)
    demand = _demand(listed, first)
    distance = _distances(listed, matrix)
    note_fact(listed.name, f"the depot is {quoted(listed.ids[first])}")
    order = [first, *range(first), *range(first + 1, len(listed.ids))]
    return Sites(
        ids=tuple(listed.ids[site] for site in order),
        distance=distance[np.ix_(order, order)] if first else distance,
        coordinates=None if listed.coordinates is None else listed.coordinates[order],
        geographic=listed.geographic,
        demand=None if demand is None else demand[order],
        capacity=listed.capacity,
        are_straight=matrix is None and not listed.has_matrix,
    )


def _distances(listed: SiteList, matrix: TableSource | FloatArray | None) -> FloatArray:
    try:
        return listed.distance() if matrix is None else read_matrix(matrix, listed.ids)
    except InputError as error:
        refuse([error], lambda same: same)
        return np.zeros((len(listed.ids), len(listed.ids)))  # so that the days can be checked


def _site_list(source: TableSource | FloatArray) -> SiteList:
    if isinstance(source, np.ndarray):
        return sites_from_array(source)
    if not isinstance(source, str | os.PathLike):
        return sites_from_table(read_table(source, "sites", ("id",)))
    name, data = shown(source), read_bytes(source)
    if not data.startswith(BINARY_MARKS):
        data = as_utf8(data, name)
        if name.lower().endswith(".vrp") or looks_like_vrplib(data):
            note_fact(name, "a VRPLIB file")
            return sites_from_vrplib(data.decode(), name)
    return sites_from_table(parse_table(data, name, Wanted(("id",))))


def _depot_position(listed: SiteList, depot: str | None) -> int:
    if depot is not None:
        depot = clean_label(depot)
        if depot not in listed.ids:
            raise fault(
                listed.name,
                f"the depot {quoted(depot)} is not among the sites",
                f"{suggestion(depot, listed.ids)}Pass --depot the id of one of them.",
            )
        return listed.ids.index(depot)
    if len(set(listed.depots)) > 1:
        raise fault(
            listed.name,
            f"DEPOT_SECTION names the nodes {', '.join(listed.depots)}, but a plan has one depot",
            "Choose one with --depot.",
        )
    if listed.depots:
        return listed.ids.index(listed.depots[0])
    if named := [site for site in listed.ids[1:] if site.casefold() == "depot"]:
        warn(
            listed.name,
            f"the first row, {quoted(listed.ids[0])}, is taken as the depot. "
            f"Pass --depot {named[0]} if that site is meant.",
        )
    return 0


def _demand(listed: SiteList, depot: int) -> FloatArray | None:
    if listed.demand is None or np.isnan(listed.demand).all():
        return None
    demand = listed.demand.copy()
    if np.nan_to_num(demand[depot]):
        warn(
            listed.demand_place(depot),
            f"the depot {quoted(listed.ids[depot])} has a demand of {demand[depot]:.12g}, "
            "which is ignored. If it is not the depot, pass --depot.",
        )
    demand[depot] = 0

    def explain(site: int) -> InputError:
        amount = "no demand" if np.isnan(demand[site]) else f"a demand of {demand[site]:.12g}"
        cause = f"site {quoted(listed.ids[site])} has {amount}"
        return fault(listed.demand_place(site), cause, "Give a number of at least 0.")

    faulty = ~(np.isfinite(demand) & (demand >= 0))
    refuse(np.flatnonzero(faulty), explain)
    return np.where(faulty, 0, demand)
