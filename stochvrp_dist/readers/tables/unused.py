"""The columns that no reader used, and which of those look as if a plan might need them."""

import re
from collections.abc import Collection, Iterable

import numpy as np
import pyarrow as pa

from stochvrp_dist.errors import quoted
from stochvrp_dist.readers.tables.headers import words_of
from stochvrp_dist.readers.tables.input_table import InputTable, is_blank
from stochvrp_dist.readers.tables.reading import Column, Reading, current, warn

TIME, POSITION, AMOUNT, ID, RULE = "a time", "a position", "an amount", "an id", "a rule"
LIKELY_ROLE = {TIME: "open", POSITION: "lat", AMOUNT: "demand", ID: "site", RULE: "vehicles"}
# What a table of orders or routes may repeat of its sites.
DESCRIPTIVE_ROLES = ("name", "address", "x", "y", "lat", "lon", "point")
SAMPLED_CELLS, MOST_NAMED = 200, 8

# A header with one of these words is about money, the calendar, an address or the paperwork.
ASIDE = re.compile(
    r"zip|zipcode|postal|postcode|plz|phone|telephone|tel|fax|mobile|house|county|city|region"
    r"|price|cost|revenue|sales?|retail|dollars|eur|usd|gbp|tax|vat|discount|margin"
    r"|date|year|month|week|weekday|dow|quarter|season|created|updated|modified|timestamp"
    r"|invoice|line|product|sku|category|vendor|index|unnamed|row|stage|route|stop|driver"
)
BY_WORD = {
    POSITION: "lat|latitude|lon|long|lng|longitude|x|y|coord(inate)?s?|easting|northing|gps|wkt",
    TIME: "tw|times?|windows?|open(s|ing)?|clos(e|es|ing)|earl(y|iest)|late(st)?|hours|slot"
    "|service|duration|start|end|from|until|due|ready|deadline|arrival|minutes|shift",
    AMOUNT: "demand|qty|quantity|amount|weight|kg|tonnes|volume|m3|pallets?|crates|cases|boxes"
    "|units|lit(re|er)s|loads?|pickups?|returns|capacity",
    RULE: "priority|urgent|skills?|vehicles?|pinned|depot|trip",
    ID: "(site|store|customer|client|shop|outlet|account|location)( (id|code|key|number|no|nr))?$",
}
BY_VALUE = {
    TIME: r"(.*[ T(\[])?\d\d?[:h]\d\d\b.*",
    POSITION: r"POINT\b.*|\(?-?\d+\.\d+[,;] ?-?\d+\.\d+\)?",
    AMOUNT: r"-?\d+([.,]\d+)?",
}


def note_columns(
    table: InputTable,
    roles: Iterable[str],
    positions: Iterable[int] = (),
    excused: Iterable[str] = (),
    ids: Collection[str] = (),
    is_told: bool = False,
) -> None:
    """Record that a reader used the columns of these roles and positions, and no others.

    Columns of the `excused` roles need no warning, and nor does any if the reader has told of them.
    `ids` are those of the sites, if known.
    """
    used = {*positions, *(p for role in roles for p in table.claimants(role))}
    harmless = {position for role in excused for position in table.claimants(role)}
    for position, (name, column) in enumerate(zip(table.header, table.columns, strict=True)):
        if position in used:
            noted = Column(True)
        elif cells := _sample(column):
            noted = Column(
                False, None if is_told or position in harmless else looks_like(name, cells, ids)
            )
        else:
            continue
        header = name.strip() or f"column {position + 1}"
        current().note_column(table.whole or table.name, header, noted)


def _sample(column: pa.ChunkedArray) -> list[str]:
    rows = np.flatnonzero(~is_blank(column))[:SAMPLED_CELLS].tolist()
    if not rows:
        return []
    head = column.slice(rows[0], min(rows[-1] + 1 - rows[0], 10 * SAMPLED_CELLS))
    try:
        cells = head.cast(pa.string()).to_pylist()
    except pa.ArrowException:  # lists, and bytes that are no text
        return ["?"]
    return [cell.strip() for cell in cells if cell and cell.strip()] or ["?"]


def looks_like(header: str, cells: list[str], ids: Collection[str] = ()) -> str | None:
    """Say what a column with this header and these filled cells seems to hold, if it may matter."""
    words = words_of(header)
    counts_up = any(cells == [str(n) for n in range(k, k + len(cells))] for k in (0, 1))
    if any(map(ASIDE.fullmatch, words)) or (counts_up and (not words or words == ["id"])):
        return None
    if re.match(BY_WORD[ID], " ".join(words)):
        return ID
    for kind in (POSITION, TIME, AMOUNT, RULE):
        if any(re.fullmatch(BY_WORD[kind], word) for word in words):
            return kind

    def are_mostly(matches: Iterable[object]) -> bool:
        return sum(map(bool, matches)) >= 0.8 * len(cells)

    if re.fullmatch("id|code|key|number|no|nr|ref", words[-1] if words else ""):
        return ID if not words[:-1] or are_mostly(cell in ids for cell in cells) else None
    for kind, pattern in BY_VALUE.items():
        if are_mostly(re.fullmatch(pattern, cell) for cell in cells):
            return kind
    is_code = are_mostly(c in ids or re.fullmatch(r"[A-Za-z]{1,4}[-_]?\d{2,}", c) for c in cells)
    return ID if is_code else None


def unused_columns(reading: Reading) -> dict[str, list[str]]:
    """Return the headers of the filled columns that were not used, by file."""
    unused = {
        file: [header for header, column in columns.items() if not column.is_used]
        for file, columns in reading.columns.items()
    }
    return {file: headers for file, headers in unused.items() if headers}


def warn_of_unused_columns() -> None:
    """Warn once all the files are read, as one of them may be read in two roles."""
    for file, columns in current().columns.items():
        doubts = {
            header: column.looks_like
            for header, column in columns.items()
            if column.looks_like and not column.is_used
        }
        if doubts:
            named = [f"{quoted(header)} ({kind}?)" for header, kind in doubts.items()]
            more = f" and {len(named) - MOST_NAMED:,} more" if named[MOST_NAMED:] else ""
            role = LIKELY_ROLE[next(iter(doubts.values()))]
            as_load = ", or name it in --loads" if AMOUNT in doubts.values() else ""
            warn(
                file,
                f"these columns are not used: {', '.join(named[:MOST_NAMED])}{more}. If one "
                f"should be, give it a role, as in --columns {role}=HEADER{as_load}.",
            )
