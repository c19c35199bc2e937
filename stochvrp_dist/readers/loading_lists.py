"""Reading back a loading list that `dispatch` wrote."""

import json
import os
import re
from collections.abc import Sequence
from html import unescape
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.groups import bare
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.labels import read_labels, unshielded, with_known_zeros
from stochvrp_dist.readers.tables.locations import name_of, open_input, shown
from stochvrp_dist.readers.tables.numbers import read_numbers
from stochvrp_dist.readers.tables.reading import refuse
from stochvrp_dist.readers.tables.table import TableSource, Wanted, from_arrow, read_table

ROLES = ("stage", "route", "stop", "site")
STAGES, UNSERVED = ("fixed", "recourse"), "unserved"
WAY_OUT = "Give the file as `dispatch --out` wrote it."


class LoadedOrder(NamedTuple):
    place: str  # in the file
    in_recourse: bool
    route: int
    stop: float
    site: str
    load: FloatArray
    vehicle: str
    trip: int = 1
    after: int | None = None  # the fixed route whose vehicle drives an extra trip


def read_loading_list(source: TableSource, sites: Sites) -> list[LoadedOrder]:
    """Return the list's orders, route by route and in driving order."""
    table = _table(source, Wanted(ROLES, sites.ids))
    if not len(table):
        return []
    for role in (role for role in ROLES if not table.has(role)):
        raise table.lacks(f'column "{role}"', WAY_OUT)
    is_left = read_labels(table, "stage").where(lambda stage: bare(stage) == UNSERVED)
    if not len(table := table.without(is_left)):
        return []
    stages = [bare(stage) for stage in read_labels(table, "stage").per_row()]
    trips, afters = (
        read_numbers(table, [table.position(role)])[0]
        if table.has(role)
        else np.full(len(table), np.nan)
        for role in ("trip", "after")
    )
    routes, stops = read_numbers(table, [table.position("route"), table.position("stop")])
    loads = read_numbers(table, table.load_positions(sites.loads)).T
    refuse(
        [row for row, stage in enumerate(stages) if stage not in STAGES],
        lambda row: fault(table.place(row), f"the stage is {quoted(stages[row])}", WAY_OUT),
    )
    is_sound = np.isfinite(stops + loads.sum(axis=1)) & (routes >= 0) & (routes < 2**31 - 2**20)
    for numbers in map(np.nan_to_num, (trips - 1, afters)):
        is_sound &= (numbers >= 0) & (numbers < 2**31) & (np.round(numbers) == numbers)
    refuse(
        np.flatnonzero(~is_sound | (np.round(routes) != routes)),
        lambda row: fault(table.place(row), "its route, stop or amount is not sound", WAY_OUT),
    )
    ids = with_known_zeros(read_labels(table, "site"), sites.ids, table.name).per_row()
    vehicles = [""] * len(table)
    if table.has("vehicle"):
        vehicles = read_labels(table, "vehicle", may_be_blank=True).per_row()
    orders = [
        LoadedOrder(
            table.place(row),
            stages[row] == STAGES[1],
            int(routes[row]),
            float(stops[row]),
            site if site in sites.index else unshielded(site),
            loads[row],
            unshielded(vehicles[row]),
            1 if np.isnan(trips[row]) else int(trips[row]),
            None if np.isnan(afters[row]) else int(afters[row]),
        )
        for row, site in enumerate(ids)
    ]
    return sorted(
        orders, key=lambda order: (order.in_recourse, order.route, order.trip, order.stop)
    )


def _table(source: TableSource, wanted: Wanted) -> InputTable:
    ending = (
        name_of(source).lower().rpartition(".")[2] if isinstance(source, str | os.PathLike) else ""
    )
    if not isinstance(source, str | os.PathLike) or ending not in ("html", "htm", "geojson", "sol"):
        return read_table(source, "loaded orders", wanted)
    if ending == "sol":
        cause = "a .sol file says neither which routes are fixed nor what they carry"
        raise fault(shown(source), cause, "Write the list in any other format.")
    try:
        with open_input(source) as file:
            text = file.read().decode("utf-8-sig")
        rows = _rows_of_map(text) if ending == "geojson" else _rows_of_sheets(text)
        table = pa.Table.from_pylist(rows)
    except OSError as error:
        raise fault(shown(source), error.strerror or str(error), WAY_OUT) from None
    except (ValueError, LookupError, TypeError, pa.ArrowException):
        raise fault(shown(source), "it holds no loading list", WAY_OUT) from None
    return (
        from_arrow(table, shown(source), wanted, 1) if rows else InputTable(shown(source), [], [])
    )


def _rows_of_sheets(page: str) -> Sequence[Any]:
    (held,) = re.findall(r'<template id="settings" data-json="([^"]*)"', page)
    return list(json.loads(unescape(held))["deliveries"])


def _rows_of_map(text: str) -> Sequence[Any]:
    routes = [feature["properties"] for feature in json.loads(text)["features"]]
    return [
        {"stop": number}
        | stop
        | {key: route[key] for key in ("stage", "route")}
        | {"vehicle": route.get("vehicle", ""), "after": route.get("after")}
        for route in routes
        for number, stop in enumerate(route.get("stops", ()), start=1)
        if any(value for key, value in stop.items() if isinstance(value, float) and key != "start")
    ]
