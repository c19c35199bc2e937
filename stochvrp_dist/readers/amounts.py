"""The columns of an order's amounts: its loads, and any pickups."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.readers.tables.headers import named
from stochvrp_dist.readers.tables.input_table import InputTable, is_blank
from stochvrp_dist.readers.tables.reading import note_fact


class Amounts(NamedTuple):
    """Their names. With pickups, one direction's cells may be empty, and deliveries absent."""

    deliveries: tuple[str, ...]
    pickups: tuple[str, ...] = ()

    @classmethod
    def of(cls, sites: Sites) -> "Amounts":
        return cls(sites.deliveries, sites.pickups)

    @property
    def names(self) -> tuple[str, ...]:
        return self.deliveries + self.pickups

    def are_in(self, table: InputTable) -> bool:
        return table.has_loads(self.deliveries) or any(named(n, table.header) for n in self.pickups)

    def positions(self, table: InputTable) -> list[int]:
        """Return the columns of the amounts, or of the pickups alone if nothing is delivered."""
        if not self.pickups:
            return table.load_positions(self.deliveries)
        collected = [_pickup_position(table, name) for name in self.pickups]
        header = ["" if place in collected else name for place, name in enumerate(table.header)]
        others = InputTable(table.name, header, table.columns, whole=table.whole)
        if others.has_loads(self.deliveries):
            return others.load_positions(self.deliveries) + collected
        note_fact(table.whole or table.name, "it has pickups, and no deliveries")
        return collected

    def completed(self, table: InputTable, numbers: FloatArray) -> FloatArray:
        """Turn the [column, row] numbers of `positions` into those of all the amounts."""
        if not (self.pickups and len(numbers)):
            return numbers
        is_empty = np.array([is_blank(table.columns[p]) for p in self.positions(table)])
        sides = is_empty.reshape(
            len(numbers) // len(self.pickups), len(self.pickups), len(table)
        ).all(axis=1)
        is_unused = (sides & ~sides.all(axis=0)).repeat(len(self.pickups), axis=0)
        missing = np.zeros((len(self.names) - len(numbers), len(table)))
        return np.vstack([missing, np.where(is_unused, 0, numbers)])


def _pickup_position(table: InputTable, name: str) -> int:
    found: Sequence[int] = named(name, table.header)
    if not found:
        way_out = "Give it a column for each of --pickups, with 0 where nothing is collected."
        raise table.lacks(f"column {quoted(name)}", way_out)
    if found[1:]:
        raise fault(table.name, f"several columns could be {quoted(name)}", "Rename one.")
    return found[0]
