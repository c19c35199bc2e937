"""A wide history: a column for each day, or one for each site. An empty cell is no order."""

import re
from collections.abc import Callable

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array
from stochvrp_dist.errors import fault
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.readers.day_order import among_dates, is_date
from stochvrp_dist.readers.history_parts import Part
from stochvrp_dist.readers.order_rows import OrderRows
from stochvrp_dist.readers.tables.input_table import InputTable, is_blank
from stochvrp_dist.readers.tables.labels import (
    Labels,
    as_ids,
    clean_label,
    filled,
    read_labels,
    site_indices,
    suggestion,
    with_known_zeros,
    zero_matches,
)
from stochvrp_dist.readers.tables.numbers import read_numbers
from stochvrp_dist.readers.tables.reading import note_fact
from stochvrp_dist.readers.tables.unused import note_columns
from stochvrp_dist.readers.totals import FEWEST_TERMS, LeftOut, adds_up, is_total

NO_ORDER = "[-\u2013\u2014]"  # how accounts show a zero
DAY_LIKE = re.compile(r"\d|^(mon|tue|wed|thu|fri|sat|sun)([a-z]*day)?$", re.IGNORECASE)
INDEX = re.compile(r"unnamed\b|__index", re.IGNORECASE)  # that a data frame wrote
CALENDAR = re.compile(
    r"(is.?|iso.?)?(week(day|end)?|day.?of.?\w+|dow|month|quarter|year|holiday|season|index)"
    r"(.?(no|nr|num|number)\.?)?",
    re.IGNORECASE,
)


def wide_part(table: InputTable, sites: Sites, left_out: LeftOut) -> Part | None:
    """Return a wide table's cells as rows of orders, or None if the table is not wide."""
    names = [clean_label(name) for name in table.header]
    used = [p for p, column in enumerate(table.columns) if names[p] or not is_blank(column).all()]
    if len(used) < 2 or (table.has("day") and table.has("site")):
        return None
    role = next(filter(table.has, ("site", "day")), None)
    key = table.position(role) if role else used[0]
    headers = {position: names[position] for position in used if position != key}
    as_sites = dict(zip(headers, as_ids(list(headers.values()), sites.ids), strict=True))
    if role is None and is_date(names[key]):
        table.require_header(("day", "site", "demand"))
    if role == "day":
        labels = with_known_zeros(_as_labels(as_sites), sites.ids, table.whole or table.name)
        as_sites = dict(zip(as_sites, labels.per_row(), strict=True))
    role = role or _role_of_corner(table, key, as_sites, sites)
    if role == "site":
        return _column_per_day(table, key, headers, sites, left_out)
    if role == "day" and any(name in sites.index for name in as_sites.values()):
        return _column_per_site(table, key, as_sites, sites, left_out)
    return None


def _role_of_corner(
    table: InputTable, key: int, headers: dict[int, str], sites: Sites
) -> str | None:
    def are_sites(labels: list[str]) -> bool:
        return sum(label in sites.index for label in labels) > len(labels) / 2

    first = read_labels(table, "site", key, may_be_blank=True).distinct
    # Numbered days could pass for ids that lost their zeros, so the columns must be dates.
    is_dated = any(map(is_date, headers.values()))
    matches = zero_matches(first, sites.ids) if is_dated else {}
    down = are_sites([matches.get(label, label) for label in first])
    across = are_sites(list(headers.values()))
    if down and across:
        cause = "both the first row and the first column could be the sites"
        raise fault(table.name, cause, 'Head the first column "site" or "day".')
    return "site" if down else "day" if across else None


def _column_per_day(
    table: InputTable, key: int, headers: dict[int, str], sites: Sites, left_out: LeftOut
) -> Part | None:
    kept = {p: name for p, name in headers.items() if DAY_LIKE.search(name) and not _is_aside(name)}
    others = among_dates(list(kept.values()))
    kept = {position: name for position, name in kept.items() if name not in others}
    labels = read_labels(table, "site", key, may_be_blank=True)
    # These are marks of a long table whose other columns have unknown names.
    if not kept or (len(kept) == 1 and (table.has("demand") or len(labels.distinct) < len(table))):
        return None
    labels = with_known_zeros(labels, sites.ids, table.whole or table.name)
    note_fact(table.whole or table.name, "a row for each site, and a column for each day")
    table, labels, demand = _without_totals(
        table, labels, list(kept), lambda label: label in sites.index, left_out
    )
    _leave_out(table, headers, kept, "days", left_out)
    days, columns = _as_labels(kept), list(kept)
    site = site_indices(filled(labels, "site", table.place), sites.ids, table.place)
    rows = _cells(table, demand, days.distinct, days.codes[:, np.newaxis], site)
    return Part(table, rows, lambda day: _column_place(table, columns[days.first_row(day)]))


def _column_per_site(
    table: InputTable, key: int, headers: dict[int, str], sites: Sites, left_out: LeftOut
) -> Part:
    absent = tuple(
        set(sites.ids).difference(headers.values(), (sites.ids[d] for d in sites.depots))
    )
    kept = {
        position: name
        for position, name in headers.items()
        if name in sites.index or _may_be_site(table, position, name, sites, absent)
    }
    if nameless := [position for position, name in kept.items() if not name]:
        way_out = "Give it a header, or remove it if it is no site."
        raise fault(_column_place(table, nameless[0]), "the site is missing", way_out)
    note_fact(table.whole or table.name, "a row for each day, and a column for each site")
    days, columns = read_labels(table, "day", key, may_be_blank=True), list(kept)
    others = among_dates(list(filter(None, days.distinct)))
    left_out.add_rows(table, is_other := days.where(others.__contains__), days)
    table, days, demand = _without_totals(
        table.without(is_other),
        days.only_rows(~is_other),
        columns,
        lambda day: day and not is_total(day),
        left_out,
    )
    _leave_out(table, headers, kept, "sites", left_out)
    site = site_indices(
        _as_labels(kept), sites.ids, lambda n: _column_place(table, columns[n]), "column"
    )
    rows = _cells(
        table, demand, filled(days, "day", table.place).distinct, days.codes, site[:, np.newaxis]
    )
    return Part(table, rows, lambda day: table.place(days.first_row(day)))


def _may_be_site(
    table: InputTable, position: int, name: str, sites: Sites, absent: tuple[str, ...]
) -> bool:
    """Tell a site that is misspelt or unlisted from a helper column. `absent` have no column."""

    def shape(label: str) -> str:
        return re.sub(r"\d+", "0", label.casefold()) if label[1:] or label.isdigit() else "a"

    words = [str(cell).strip() for cell in table.columns[position].to_pylist() if cell is not None]
    is_notes = any(words) and not any(re.fullmatch(r"[\d.,\s+-]+", word) for word in words)
    if is_notes or (_is_aside(name) and not suggestion(name, absent)) or CALENDAR.fullmatch(name):
        return False
    return bool(absent or not name or shape(name) in map(shape, sites.ids))


def _is_aside(header: str) -> bool:
    return is_total(header) or bool(INDEX.match(header))


def _without_totals(
    table: InputTable,
    labels: Labels,
    columns: list[int],
    is_known: Callable[[str], object],
    left_out: LeftOut,
) -> tuple[InputTable, Labels, FloatArray]:
    """Return the other rows, with their labels and their [column, row] amounts."""
    is_worded = labels.where(lambda label: is_total(label) and not is_known(label))
    left_out.add_rows(table, is_worded, labels)
    table, labels = table.without(is_worded), labels.only_rows(~is_worded)
    demand, is_term = read_numbers(table, columns, NO_ORDER, may_skip=True), labels.where(is_known)
    if is_term.all():
        return table, labels, demand
    is_sum = adds_up(demand.T, is_term, (), FEWEST_TERMS - 1)
    is_sum |= labels.where(lambda label: not label) & ~np.nan_to_num(demand).any(axis=0)
    left_out.add_rows(table, is_sum, labels)
    return table.without(is_sum), labels.only_rows(~is_sum), demand[:, ~is_sum]


def _cells(
    table: InputTable, demand: FloatArray, days: list[str], day: Int32Array, site: Int32Array
) -> OrderRows:
    """Turn cells into rows of orders. `day` and `site` broadcast to [column, row]."""
    cells = np.nonzero((demand != 0) & ~np.isnan(demand))
    day, site = (np.broadcast_to(index, demand.shape)[cells] for index in (day, site))
    return OrderRows(
        table.name, lambda n: table.place(cells[1][n]), Labels(days, day), site, demand[cells]
    )


def _as_labels(headers: dict[int, str]) -> Labels:
    names = list(headers.values())
    return Labels(names, np.arange(len(names), dtype=np.int32)).renamed(names)


def _column_place(table: InputTable, position: int) -> str:
    return f"{table.name}, column {position + 1}"


def _leave_out(
    table: InputTable, headers: dict[int, str], kept: dict[int, str], what: str, left_out: LeftOut
) -> None:
    key = [position for position in range(len(table.header)) if position not in headers]
    note_columns(table, (), [*key, *kept], is_told=True)
    if others := [(table.name, name) for p, name in headers.items() if p not in kept]:
        left_out.columns.setdefault(what, []).extend(others)
