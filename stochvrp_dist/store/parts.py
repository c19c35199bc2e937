"""Deliveries in many files, which the workers write themselves.

They go into the checkpoint, so a resumed command keeps them. The result then takes them over.
"""

import re
import secrets
from collections.abc import Iterable
from functools import partial
from itertools import chain
from typing import NamedTuple

import pyarrow as pa

from stochvrp_dist.errors import InputError
from stochvrp_dist.store.folder import Folder
from stochvrp_dist.store.row_groups import as_parquet
from stochvrp_dist.store.saving import persistently

PREFIX, SHIFTS_PREFIX = "deliveries-", "shifts-"
_NUMBERED = re.compile(r"(.*)-\d{10}\.parquet")


class Parts(NamedTuple):
    """The files that hold the deliveries of some days in a row, each with a twin of shifts."""

    folder: Folder
    names: tuple[str, ...]

    @classmethod
    def written(
        cls, folder: Folder, first_day: int, deliveries: pa.Table, shifts: pa.Table
    ) -> "Parts":
        # A call may be made twice at once, so each try has a name of its own.
        name = f"{PREFIX}{first_day:010}.{secrets.token_hex(4)}"
        for file, table in zip(_with_twin(name), (deliveries, shifts), strict=True):
            write = partial(folder.write_bytes, file, memoryview(as_parquet(table)))
            persistently(write, file, lambda _: None)
        return cls(folder, (name,))

    def table(self) -> pa.Table:
        return pa.concat_tables(map(self.folder.read_table, self.names))

    def add_to(self, result: Folder) -> None:
        for name in chain(*map(_with_twin, self.names)):
            try:
                result.take_over(self.folder, name, f"{name.partition('.')[0]}.parquet")
            except FileNotFoundError:
                raise InputError(
                    f"A worker wrote {name} to {self.folder}, but it is not there.\n"
                    "--parts needs an --out on storage that all nodes share."
                ) from None


def _with_twin(name: str) -> tuple[str, str]:
    return name, SHIFTS_PREFIX + name.removeprefix(PREFIX)


def files_of(table: str, names: Iterable[str]) -> list[str]:
    """Return the one file of a table among these, or its parts in their order."""
    return sorted(name for name in names if _NUMBERED.sub(r"\1.parquet", name) == table)
