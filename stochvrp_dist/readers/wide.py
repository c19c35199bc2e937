"""A wide history: a column for each day, or one for each site. An empty cell is no order."""

import re

import numpy as np

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.readers.day_order import in_order
from stochvrp_dist.readers.order_rows import OrderRows
from stochvrp_dist.tables.input_table import InputTable, is_blank
from stochvrp_dist.tables.labels import Labels, as_ids, clean_label, read_labels, site_indices
from stochvrp_dist.tables.numbers import read_numbers
from stochvrp_dist.tables.reading import note_fact, warn

NO_ORDER = "[-\u2013\u2014]"  # how accounts show a zero
DAY_LIKE = re.compile(r"\d|^(mon|tue|wed|thu|fri|sat|sun)([a-z]*day)?$", re.IGNORECASE)
ASIDE = re.compile(
    r"((grand )?totals?|sum|mean|average|avg|unnamed|__index)(?![a-z])", re.IGNORECASE
)


def wide_rows(table: InputTable, sites: Sites) -> OrderRows | None:
    """Return a wide table's cells as rows of orders, or None if the table is not wide."""
    names = [clean_label(name) for name in table.header]
    used = [p for p, column in enumerate(table.columns) if names[p] or not is_blank(column).all()]
    if len(used) < 2 or (table.has("day") and table.has("site")):
        return None
    role = next(filter(table.has, ("site", "day")), None)
    key = table.position(role) if role else used[0]
    headers = {position: names[position] for position in used if position != key}
    as_sites = dict(zip(headers, as_ids(list(headers.values()), sites.ids), strict=True))
    role = role or _role_of_corner(table, key, as_sites, sites)
    if role == "site":
        return _column_per_day(_without_totals(table, key, sites), key, headers, sites)
    if role == "day" and any(name in sites.index for name in as_sites.values()):
        return _column_per_site(_without_totals(table, key, sites), key, as_sites, sites)
    return None


def _role_of_corner(
    table: InputTable, key: int, headers: dict[int, str], sites: Sites
) -> str | None:
    def are_sites(labels: list[str]) -> bool:
        return sum(label in sites.index for label in labels) > len(labels) / 2

    down = are_sites(read_labels(table, "site", key, may_be_blank=True).distinct)
    across = are_sites(list(headers.values()))
    if down and across:
        cause = "both the first row and the first column could be the sites"
        raise fault(table.name, cause, 'Head the first column "site" or "day".')
    return "site" if down else "day" if across else None


def _without_totals(table: InputTable, key: int, sites: Sites) -> InputTable:
    labels = read_labels(table, "site", key, may_be_blank=True)
    aside = [bool(ASIDE.match(label)) and label not in sites.index for label in labels.distinct]
    if not any(aside):
        return table
    first = labels.distinct[aside.index(True)]
    warn(table.place(labels.first_row(first)), f"the row {quoted(first)} is left out.")
    return table.only_rows(~np.array(aside)[labels.codes])


def _column_per_day(
    table: InputTable, key: int, headers: dict[int, str], sites: Sites
) -> OrderRows | None:
    kept = {
        p: name for p, name in headers.items() if DAY_LIKE.search(name) and not ASIDE.match(name)
    }
    labels = read_labels(table, "site", key)
    # These are marks of a long table whose other columns have unknown names.
    if not kept or (len(kept) == 1 and (table.has("demand") or len(labels.distinct) < len(table))):
        return None
    note_fact(table.name, "a row for each site, and a column for each day")
    _warn_of_left_out(table, headers, kept, "days")
    columns = list(kept)
    days = in_order(table.name, lambda n: _column_place(table, columns[n]), _as_labels(kept))
    site = site_indices(labels, sites.ids, table.place)
    return _cells(table, columns, days.distinct, days.codes[:, np.newaxis], site)


def _column_per_site(
    table: InputTable, key: int, headers: dict[int, str], sites: Sites
) -> OrderRows:
    def is_aside(position: int, name: str) -> bool:
        """Tell whether to ignore a column. One of numbers is more likely a misspelt site."""
        cells = [] if name in sites.index else table.columns[position].to_pylist()
        words = [str(cell).strip() for cell in cells if cell is not None]
        is_notes = any(words) and not any(re.fullmatch(r"[\d.,\s+-]+", word) for word in words)
        return name not in sites.index and (is_notes or bool(ASIDE.match(name)))

    kept = {position: name for position, name in headers.items() if not is_aside(position, name)}
    if nameless := [position for position, name in kept.items() if not name]:
        raise fault(_column_place(table, nameless[0]), "the site is missing", "Give it a header.")
    note_fact(table.name, "a row for each day, and a column for each site")
    _warn_of_left_out(table, headers, kept, "sites")
    columns = list(kept)
    site = site_indices(_as_labels(kept), sites.ids, lambda n: _column_place(table, columns[n]))
    days = in_order(table.name, table.place, read_labels(table, "day", key))
    return _cells(table, columns, days.distinct, days.codes, site[:, np.newaxis])


def _cells(
    table: InputTable, columns: list[int], days: list[str], day: Int32Array, site: Int32Array
) -> OrderRows:
    """Turn cells into rows of orders. `day` and `site` broadcast to [column, row]."""
    demand = read_numbers(table, columns, NO_ORDER)
    cells = np.nonzero((demand != 0) & ~np.isnan(demand))
    day, site = (np.broadcast_to(index, demand.shape)[cells] for index in (day, site))
    return OrderRows(
        table.name, lambda n: table.place(cells[1][n]), Labels(days, day), site, demand[cells]
    )


def _as_labels(headers: dict[int, str]) -> Labels:
    code_of: dict[str, int] = {}
    codes = [code_of.setdefault(name, len(code_of)) for name in headers.values()]
    return Labels(list(code_of), np.array(codes, np.int32))


def _column_place(table: InputTable, position: int) -> str:
    return f"{table.name}, column {position + 1}"


def _warn_of_left_out(
    table: InputTable, headers: dict[int, str], kept: dict[int, str], what: str
) -> None:
    if others := [quoted(name) for position, name in headers.items() if position not in kept]:
        warn(
            table.name, f"these columns are not {what}, and are left out: {', '.join(others[:8])}."
        )
