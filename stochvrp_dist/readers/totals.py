"""Rows of totals and subtotals, known by their words or by their sums."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array
from stochvrp_dist.errors import quoted, some
from stochvrp_dist.readers.tables.buffers import factorised
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.labels import Labels
from stochvrp_dist.readers.tables.reading import warn

WORDS = (
    r"((grand|sub|sous|sotto|eind)[ -]?)?tota(ls?|al|le|les|lt|ux)( g[eé]n[eé]ral)?|sum[am]?|summa"
    r"|(gesamt|zwischen)?summe|(ins)?gesamt(ergebnis)?|ergebnis|som|razem|ogółem|celkem|spolu"
    r"|(genel |ara )?toplam|yhteensä|ukupno|összesen|jumlah|tổng( cộng)?|mean|average|avg"
    r"|(общий |под[ыи])?(итого?|тог)|всего|сумма|разом|всього|общо|σύνολο|المجموع|الإجمالي"
)
UNSPACED = "[合总總総小][计計]|총?합계|소계|총계|รวม"  # in scripts whose words run together
TOTAL = re.compile(rf"(?<![^\W\d_])({WORDS})(?![^\W\d_])|{UNSPACED}", re.IGNORECASE)
FEWEST_TERMS = 3  # of a sum that no word announces, or it may be chance
MOST_DISTINCT = 10_000  # in a column that is searched for such words

Codes = Int32Array | Int64Array


@dataclass
class LeftOut:
    """What the pieces of one input hold beside their data. Each kind gets one warning."""

    rows: list[tuple[str, str]] = field(default_factory=list)  # the place and label of the first
    columns: dict[str, list[tuple[str, str]]] = field(default_factory=dict)  # by what they are not
    count: int = 0

    def add_rows(self, table: InputTable, rows: BoolArray, *labels: Labels | None) -> None:
        self.count += int(rows.sum())
        for row in np.flatnonzero(rows)[:20].tolist():
            words = " ".join(filter(None, (each.at(row) for each in labels if each)))
            self.rows.append((table.place(row), words))

    def report(self) -> None:
        if self.rows:
            (place, first), more = self.rows[0], dict.fromkeys(w for _, w in self.rows[1:] if w)
            like = f", such as {some(list(more)[:3])}" if more else ""
            others = f" So are {self.count - 1:,} more{like}." if self.count > 1 else ""
            row = f"the row {quoted(first)}" if first else "this row"
            warn(place, f"{row} is a total or a note, and is left out.{others}")
        for what, columns in self.columns.items():
            names = some(dict.fromkeys(name for _, name in columns))
            warn(columns[0][0], f"these columns are not {what}, and are left out: {names}.")


@lru_cache(1 << 16)
def beside_total(label: str) -> str | None:
    """Return what a label says beside its word for a total, or None if it has no such word."""
    rest, found = TOTAL.subn("", label)
    return re.sub(r"^[\W_]*((for|of) )?|[\W_]+$", "", rest) if found else None


def is_total(label: str) -> bool:
    return beside_total(label) is not None


def adds_up(
    amounts: FloatArray, is_term: BoolArray, groupings: Sequence[Codes], fewest: int
) -> BoolArray:
    """Tell whether each [row] is the sum of all terms, of its group's, or of those next to it.

    With [row, column] amounts, every column must agree.
    """
    values = np.nan_to_num(amounts.reshape(len(amounts), -1))
    is_counted, after = is_term & values.any(axis=1), np.cumsum(~is_term)
    found = np.zeros(len(values), bool)
    for codes in (np.zeros(len(values), np.int64), after, after - ~is_term, *groupings):
        agrees = np.bincount(codes, is_counted)[codes] >= fewest
        for column in values.T:
            agrees &= np.isclose(np.bincount(codes, column * is_term)[codes], column, rtol=1e-6)
        found |= agrees
    return found & ~is_term


def total_rows(
    table: InputTable,
    site: Labels,
    day: Labels | None,
    amounts: FloatArray,
    is_site: Callable[[str], object],
) -> BoolArray:
    """Find the rows of a long table that are no orders."""

    def is_surely_total(label: str) -> bool:
        rest = None if is_site(label) else beside_total(label)
        return rest is not None and (not rest or bool(is_site(rest)))

    nowhere = np.zeros(len(table), bool)
    is_foreign, is_worded = site.where(lambda s: not is_site(s)), site.where(is_total)
    is_undated = day.where(lambda label: not label) if day else nowhere
    is_marked = _is_marked(table)
    found = day.where(is_total) if day else nowhere.copy()
    if not (is_foreign.any() or is_worded.any() or is_undated.any() or is_marked.any()):
        return found
    is_nameless = site.where(lambda label: not label)
    found |= site.where(is_surely_total) | (is_foreign & is_worded & is_undated)
    found |= is_nameless & (is_marked | (is_undated & (np.nan_to_num(amounts) == 0)))
    is_announced = (
        is_marked | (is_worded & is_foreign) | site.where(lambda s: beside_total(s) == "")
    )
    is_term = ~(found | is_foreign | is_undated | is_announced)
    groupings: list[Codes] = [site.codes]
    if day:
        cells = day.codes * np.int64(len(site.distinct)) + site.codes
        groupings += [day.codes, np.unique(cells, return_inverse=True)[1]]
    is_sum = (is_announced & ~is_foreign & adds_up(amounts, is_term, groupings, 2)) | (
        (is_marked | is_nameless | (is_announced & is_foreign))
        & adds_up(amounts, is_term, groupings, 1)
    )
    if day:  # among one day's orders, a site that is misspelt must not be lost by chance
        is_sum |= adds_up(amounts, is_term, groupings, FEWEST_TERMS)
    # A name stands for totals only if all its rows are.
    is_other = ~(is_term | found | is_sum) & (np.nan_to_num(amounts) != 0)
    is_real = np.bincount(site.codes, is_other, len(site.distinct))[site.codes] > 0
    return np.asarray(found | (is_sum & (is_nameless | ~is_real)))


def _is_marked(table: InputTable) -> BoolArray:
    """Tell which rows say Total in a further column, such as that of the product."""
    marked = np.zeros(len(table), bool)
    for position, column in enumerate(table.columns):
        if len(column) and pa.types.is_string(column.type) and not table.has_role(position):
            distinct, codes = factorised(column)
            words = distinct.to_pylist() if len(distinct) <= MOST_DISTINCT else []
            if any(says := [beside_total(word or "") == "" for word in words]):
                marked |= np.array(says)[codes]
    return marked
