"""An evaluation's checkpoint: the days priced so far, in numbered files."""

import time
from collections.abc import Iterable, Iterator

import pyarrow as pa

from stochvrp_dist.options.environment import CHECKPOINT_INTERVAL
from stochvrp_dist.store.checkpoints import PART_PREFIX, STATE, Checkpoint
from stochvrp_dist.store.manifest import reporting_damage
from stochvrp_dist.store.result_tables import PricedDays

MOST_WAITING_ROWS = 500_000


class EvaluationParts:
    def __init__(self, checkpoint: Checkpoint, earlier: dict[str, int] | None) -> None:
        self._checkpoint, self._interval = checkpoint, CHECKPOINT_INTERVAL.seconds()
        with reporting_damage(checkpoint.folder, STATE):
            self._parts = int(earlier["parts"]) if earlier else 0
        self._waiting: list[PricedDays] = []

    def stored(self, with_deliveries: bool) -> Iterator[PricedDays]:
        for part in range(self._parts):
            deliveries = self._read(part, "deliveries") if with_deliveries else None
            yield PricedDays(self._read(part, "days"), deliveries)

    def keeping(self, batches: Iterable[PricedDays]) -> Iterator[PricedDays]:
        due, rows = time.monotonic() + self._interval, 0
        for batch in batches:
            self._waiting.append(batch)
            rows += sum(len(table) for table in batch if table is not None)
            if time.monotonic() > due or rows > MOST_WAITING_ROWS:
                self.save()
                due, rows = time.monotonic() + self._interval, 0
            yield batch

    def save(self) -> None:
        """Write the waiting days.

        The state goes last, so it never names a part that is not whole.
        """
        if not self._waiting:
            return
        with self._checkpoint.writing():
            if self._parts == 0:
                self._checkpoint.discard()  # an older state must not name the new parts
            for table, pieces in zip(
                PricedDays._fields, zip(*self._waiting, strict=True), strict=True
            ):
                if pieces[0] is not None:
                    name = _name(self._parts, table)
                    self._checkpoint.folder.write_table(name, pa.concat_tables(pieces))
        self._checkpoint.save({"parts": self._parts + 1})
        self._parts, self._waiting = self._parts + 1, []

    def _read(self, part: int, table: str) -> pa.Table:
        with reporting_damage(self._checkpoint.folder, _name(part, table)):
            return self._checkpoint.folder.read_table(_name(part, table))


def _name(part: int, table: str) -> str:
    return f"{PART_PREFIX}{part:06}-{table}.parquet"
