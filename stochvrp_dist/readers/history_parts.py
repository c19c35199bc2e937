"""Joining the pieces of a history, and the days that stand in two of them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array
from stochvrp_dist.errors import fault, quoted, some
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.readers.day_order import in_order, is_date
from stochvrp_dist.readers.order_rows import OrderRows
from stochvrp_dist.readers.tables.input_table import InputTable
from stochvrp_dist.readers.tables.labels import BLANK, Labels
from stochvrp_dist.readers.tables.reading import warn

MOST_DAYS_SHARED = 0.9  # by exports that overlap; more, and they are of two products


class Part(NamedTuple):
    """One file, sheet or stretch. Its days are labelled as they were written, and in no order."""

    table: InputTable
    rows: OrderRows
    day_place: Callable[[str], str]

    @property
    def days(self) -> Labels:
        assert self.rows.days is not None
        return self.rows.days


class _Source(NamedTuple):
    """A part, or all the parts of one data set."""

    name: str
    rows: slice
    days: Int32Array


def joined_rows(parts: Sequence[Part], name: str, sites: Sites) -> tuple[OrderRows, dict[str, str]]:
    """Return all the rows with their days in order, and the day that each label became."""
    first_in = {label: part for part in parts[::-1] for label in part.days.distinct}
    written = list(dict.fromkeys(label for part in parts for label in part.days.distinct))
    each = Labels(written, np.arange(len(written), dtype=np.int32))
    ordered = in_order(name, lambda n: first_in[written[n]].day_place(written[n]), each)
    number = dict(zip(written, ordered.codes.tolist(), strict=True))
    own_days = [np.array([number[x] for x in part.days.distinct], np.int32) for part in parts]
    starts = np.cumsum([0, *(len(part.rows.site) for part in parts)])

    def place(row: int) -> str:
        index = int(np.searchsorted(starts, row, "right")) - 1
        return parts[index].rows.place(row - starts[index])

    codes = [own[part.days.codes] for own, part in zip(own_days, parts, strict=True)]
    site, demand = _chained([p.rows.site for p in parts]), _chained([p.rows.demand for p in parts])
    rows = OrderRows(name, place, Labels(ordered.distinct, _chained(codes)), site, demand)
    day_of = dict(zip(written, ordered.per_row(), strict=True))
    return _Overlap(rows, _sources(parts, own_days), sites).settled(), day_of


def _chained(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    return np.concatenate(arrays) if arrays[1:] else arrays[0]  # which saves a copy


def _sources(parts: Sequence[Part], own_days: list[Int32Array]) -> list[_Source]:
    sources, end = list[_Source](), 0
    for part, days in zip(parts, own_days, strict=True):
        start, end = end, end + len(part.rows.site)
        title = (part.table.is_part and part.table.whole) or part.table.name
        if part.table.is_part and sources and sources[-1].name == title:
            start, days = sources[-1].rows.start, np.append(sources.pop().days, days)
        sources.append(_Source(title, slice(start, end), np.unique(days)))
    return sources


class _Overlap:
    """Pieces that give a day the same orders count once. Pieces with other orders add up."""

    def __init__(self, rows: OrderRows, sources: list[_Source], sites: Sites) -> None:
        assert rows.days is not None
        self._rows, self._days, self._sources, self._sites = rows, rows.days, sources, sites
        self._is_shared = np.bincount(np.concatenate([source.days for source in sources])) > 1

    def settled(self) -> OrderRows:
        rows, width = self._rows, len(self._sites)
        if not self._is_shared.any():
            return rows
        first_cell: Int64Array = (np.cumsum(self._is_shared) - 1) * width
        earlier = np.zeros(np.count_nonzero(self._is_shared) * width)
        is_copy, is_added = np.zeros(len(rows.site), bool), np.zeros(len(self._is_shared), bool)
        for source in self._sources:
            day, site = self._days.codes[source.rows], rows.site[source.rows]
            amount = rows.demand[source.rows]
            amount = amount if amount.ndim == 1 else amount.sum(axis=1)
            own = np.flatnonzero(self._is_shared[day] & (site >= 0) & (amount > 0))
            cell, amount = first_cell[day[own]] + site[own], amount[own]
            if (is_again := earlier[cell] > 0).any():
                if self._is_copy(source, own, cell, amount, earlier):
                    is_copy[source.rows][own[is_again]] = True
                    cell, amount = cell[~is_again], amount[~is_again]
                else:
                    is_added[day[own[is_again]]] = True
            np.add.at(earlier, cell, amount)
        is_repeated = np.bincount(self._days.codes[is_copy], minlength=len(is_added)) > 0
        self._warn(is_repeated, "with the same orders, which count once")
        self._warn(is_added, "with other orders for the same sites, which are added up")
        self._warn(self._is_shared & ~is_repeated & ~is_added, "for different sites")
        return rows._replace(site=np.where(is_copy, BLANK, rows.site))

    def _is_copy(
        self,
        source: _Source,
        rows: Int64Array,
        cell: NDArray[np.integer],
        amount: FloatArray,
        earlier: FloatArray,
    ) -> bool:
        """Tell whether the orders that came before are repeated. Refuse them if only most are."""
        cells, first, slot = np.unique(cell, return_index=True, return_inverse=True)
        own, width = np.bincount(slot, amount), len(self._sites)
        is_common, is_equal = earlier[cells] > 0, np.isclose(own, earlier[cells], rtol=1e-9, atol=0)
        days, day = np.unique(cells // width, return_inverse=True)
        before = np.count_nonzero(earlier.reshape(-1, width)[days], axis=1)
        common, shorter = np.bincount(day, is_common), np.minimum(np.bincount(day), before)
        if (is_equal == is_common).all():  # an export may end in the middle of a day
            return bool(((common == 0) | (common == shorter)).all())
        clash = int(np.flatnonzero(is_common & ~is_equal)[0])
        row = source.rows.start + int(rows[first[clash]])
        label, site = self._days.at(row), self._sites.ids[self._rows.site[row]]
        is_partial = self._is_shared[source.days].mean() < MOST_DAYS_SHARED
        other = self._holders(int(self._days.codes[row]))[0]
        cause = (
            f"day {quoted(label)} also stands in {other}, where site {quoted(site)} ordered "
            f"{earlier[cells[clash]]:.12g} and not {own[clash]:.12g}"
        )
        if not is_date(label) and other != source.name:
            way_out = "If the pieces are of different days, label those by date, like 2024-03-05."
            raise fault(
                self._rows.place(row), cause, f"{way_out} If they add up, make them one table."
            )
        if is_partial and is_equal.sum() >= max(2, is_common.sum() / 2):
            way_out = "Its other orders are the same. Remove that day from one of the two."
            raise fault(self._rows.place(row), cause, way_out)
        return False

    def _holders(self, day: int) -> list[str]:
        return [source.name for source in self._sources if day in source.days]

    def _warn(self, is_meant: BoolArray, how: str) -> None:
        if days := np.flatnonzero(is_meant).tolist():
            one, other, *_ = self._holders(days[0])
            where = f"under two headers of {one}" if one == other else f"in {one} and in {other}"
            labels = some(self._days.distinct[day] for day in days)
            warn(
                self._rows.name,
                f"these days stand in two pieces {how}: {labels}. The first is {where}.",
            )
