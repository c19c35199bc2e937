"""A Parquet history too large to hold. It is checked in one pass, and workers read their days."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from stochvrp_dist.arrays import BoolArray, FloatArray, Int64Array
from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.model.demand.stand_ins import StandIns
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.units import overfills
from stochvrp_dist.options.table import Conventions
from stochvrp_dist.readers.bad_orders import BadOrders
from stochvrp_dist.readers.history import ROLES
from stochvrp_dist.readers.order_rows import OrderRows, check_capacity, long_rows, orders_from_rows
from stochvrp_dist.readers.tables.headers import claims
from stochvrp_dist.readers.tables.labels import read_labels
from stochvrp_dist.readers.tables.locations import file_system_of, is_remote, local_path, shown
from stochvrp_dist.readers.tables.reading import Reading, current, note_fact
from stochvrp_dist.readers.tables.table import Wanted, from_arrow
from stochvrp_dist.readers.tables.unused import DESCRIPTIVE_ROLES, note_columns

LARGE_ROWS = 20_000_000


@dataclass(frozen=True, eq=False)
class ParquetHistory:
    # In full, and as given: the files sent with a job lie in another folder on each node.
    locations: tuple[str, str]
    sites: Sites
    capacity: float
    conventions: Conventions
    group_starts: Int64Array  # [row group], then the number of rows

    def rows(self, group: int, bad: BadOrders | None = None) -> OrderRows:
        name = shown(self.locations[1])
        try:
            table = self._open().read_row_group(group)
        except (pa.ArrowException, OSError) as error:
            way_out = "Every node must be able to read it: give a shared path or a URI."
            raise fault(name, f"it cannot be read ({quoted(error)})", way_out) from None
        read = from_arrow(table, name, Wanted(ROLES), int(self.group_starts[group]) + 1)
        if read.kept is not None:
            raise fault(name, "it has empty rows", "Remove them from a history of this size.")
        if group == 0:
            note_columns(read, ROLES, (), DESCRIPTIVE_ROLES, self.sites.index)
        rows = long_rows(read, read_labels(read, "day"), self.sites)
        return (bad or BadOrders()).voided(rows, self.sites)

    def _open(self) -> Any:
        with suppress(FileNotFoundError):
            return _open(self.locations[0])
        return _open(self.locations[1])


@dataclass(frozen=True, eq=False)
class StoredDays:
    """The days of a large Parquet history, in the order of the file."""

    file: ParquetHistory
    names: np.ndarray  # [day]
    spans: Int64Array  # [day, 2] its first row, and the one after its last
    totals: FloatArray  # [day] the sum of the orders
    is_listed: BoolArray  # [site] whether any row names it
    stand_ins: StandIns | None = None

    def __len__(self) -> int:
        return len(self.names)

    def labels(self, start: int, stop: int) -> list[str]:
        return list(self.names[start:stop].tolist())

    def select(self, days: Int64Array) -> "StoredDays":
        return replace(
            self, names=self.names[days], spans=self.spans[days], totals=self.totals[days]
        )

    def demand(self, start: int, stop: int) -> FloatArray:
        file, spans = self.file, self.spans[start:stop]
        orders = np.zeros((len(spans), len(file.sites)))
        for day, (row, end) in enumerate(spans.tolist()):
            while row < end:
                group = int(np.searchsorted(file.group_starts, row, "right")) - 1
                first, rows = file.group_starts[group], _rows_in(file, group)
                part = slice(row - first, end - first)
                site, demand = rows.site[part], rows.demand[part]
                np.add.at(orders[day], site[site >= 0], demand[site >= 0])
                row += len(site)
        orders[(orders > file.capacity) & ~overfills(orders, file.capacity)] = file.capacity
        # The first pass cannot add up rows that lie in different row groups.
        check_capacity(
            orders, f"{shown(file.locations[1])} from {start}", file.sites, file.capacity
        )
        if self.stand_ins is not None:
            self.stand_ins.fill(orders, self.labels(start, stop))
        return orders


def open_large_history(source: object, sites: Sites, capacity: float) -> StoredDays | None:
    """Open a large, long Parquet table that keeps each day's rows together, or return None."""
    if sites.loads != ("demand",):
        return None
    if not isinstance(source, str | os.PathLike) or not (sizes := _group_sizes(os.fspath(source))):
        return None
    given = os.fspath(source)
    locations = given if is_remote(given) else str(local_path(given).absolute()), given
    starts = np.cumsum([0, *sizes])
    file = ParquetHistory(locations, sites, capacity, current().conventions, starts)
    names, first_rows, totals, bad = list[str](), list[int](), list[float](), BadOrders()
    is_listed = np.zeros(len(sites), bool)
    for group in np.flatnonzero(sizes).tolist():
        rows = file.rows(group, bad)
        assert rows.days is not None
        changes = np.flatnonzero(np.diff(rows.days.codes, prepend=-1))
        if len(changes) > len(rows.days.distinct):
            return None
        is_listed[rows.site[rows.site >= 0]] = True
        sums = orders_from_rows(rows, sites, capacity).sum(axis=1)
        for row in changes.tolist():
            if not names or names[-1] != rows.days.at(row):
                names.append(rows.days.at(row))
                first_rows.append(starts[group] + row)
                totals.append(0.0)
            totals[-1] += sums[rows.days.codes[row]]
    if len(set(names)) < len(names):
        return None
    bad.report(shown(given))
    note_fact(shown(given), "it is large, so the workers read their own days from it")
    spans = np.column_stack([first_rows, [*first_rows[1:], starts[-1]]])
    return StoredDays(file, np.array(names), spans, np.array(totals), is_listed)


def _group_sizes(location: str) -> list[int]:
    """Return the row groups' sizes, or none on any fault, which the usual reader then explains."""
    with suppress(pa.ArrowException, OSError, ValueError, InputError):
        if is_remote(location) or local_path(location).is_file():  # a pipe can be read only once
            file = _open(location)
            is_long = claims(file.schema_arrow.names).keys() >= set(ROLES)
            if is_long and file.metadata.num_rows > LARGE_ROWS:
                return [file.metadata.row_group(n).num_rows for n in range(file.num_row_groups)]
    return []


def _open(location: str) -> Any:
    system, path = file_system_of(location)
    return pq.ParquetFile(system.open_input_file(path))


@lru_cache(2)
def _rows_in(file: ParquetHistory, group: int) -> OrderRows:
    with Reading(file.conventions, is_quiet=True).active():  # the first pass has warned
        return file.rows(group)
