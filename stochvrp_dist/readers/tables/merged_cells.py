"""Merged cells. A label counts for every row that it spans, but an amount only once."""

import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from stochvrp_dist.readers.tables.delimited import LINES_SEARCHED
from stochvrp_dist.readers.tables.headers import claims

AMOUNT = re.compile(r"-?\d+(\.\d+)?")


class Merge(NamedTuple):
    """Rows and columns count from 0, and their ends are left out."""

    top: int
    bottom: int
    left: int
    right: int


def unmerge(rows: list[list[str]], merges: Iterable[Merge]) -> None:
    @cache
    def has_labels(column: int) -> bool:
        """Tell whether a column's numbers are ids, positions and such, and not amounts."""
        above = [row[column] for row in rows[:LINES_SEARCHED]]
        roles = claims(above).keys()
        return bool(roles - {"demand"}) or (column == 0 and not roles)

    within = [m for m in merges if m.top < len(rows) and m.left < len(rows[0])]
    for top, bottom, left, _ in within:
        value = rows[top][left]
        for row in rows[top + 1 : bottom]:
            row[left] = "0" if AMOUNT.fullmatch(value) and not has_labels(left) else value
    _clear_upper_header(rows, within)


def _clear_upper_header(rows: list[list[str]], merges: list[Merge]) -> None:
    """In a header of two rows, the upper one only groups the columns, as a month does its days."""
    tall = [merge for merge in merges if merge.bottom - merge.top > 1]
    for top in sorted({merge.top for merge in tall})[:1]:
        groups = any(m.top == top and m.bottom == top + 1 and m.right - m.left > 1 for m in merges)
        if groups and claims([rows[top][merge.left] for merge in tall if merge.top == top]):
            rows[top] = [""] * len(rows[top])
