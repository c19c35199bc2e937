"""The whole table, block by block. Each block is kept at once, so that the work can go on."""

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import InputError, RunError, fault
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.pipeline.roads.osrm import Block, Osrm, TooBig
from stochvrp_dist.store.checkpoints import PART_PREFIX, Checkpoint
from stochvrp_dist.store.destination import names_in
from stochvrp_dist.store.saving import Outage

PART = re.compile(rf"{PART_PREFIX}(\d+)-(\d+)-(\d+)-(\d+)\.parquet")
Span = tuple[range, range]  # of sources and destinations


class Fetching:
    def __init__(self, server: Osrm, points: FloatArray, side: int, progress: Progress) -> None:
        self._server, self._points, self._side, self._progress = server, points, side, progress
        size = len(points)
        self.roads = Block(np.zeros((size, size)), np.zeros((size, size)), np.zeros(size))
        self._is_done = np.zeros((size, size), bool)
        self._pairs = self.requests = 0
        self._outage = Outage("the checkpoint", "The work goes on.", progress.note)

    def run(self, checkpoint: Checkpoint) -> None:
        everything = range(len(self._points))
        self._progress.phase(f"Asking {self._server.name} for the roads")
        try:
            if not self._has_resumed(checkpoint):
                self._is_done[:], self._pairs = False, 0
                checkpoint.discard()
            self._fill((everything, everything), checkpoint)
        except RunError as error:
            if not self._is_done.any():
                raise
            kept = f"{self._is_done.mean():.0%} of the pairs are kept in {checkpoint.folder}"
            raise RunError(f"{error} {kept}, and the same command goes on from there.") from None

    def _has_resumed(self, checkpoint: Checkpoint) -> bool:
        """Take the stored blocks, if they are of these sites and the server still has their map."""
        if not checkpoint.exists():
            return False
        try:
            checkpoint.load()
        except InputError:
            self._progress.note(f"{checkpoint.folder} is of other sites, so this starts afresh.")
            return False
        spans = []
        for found in filter(None, map(PART.fullmatch, sorted(names_in(checkpoint.folder)))):
            top, bottom, left, right = map(int, found.groups())
            with suppress(OSError, ValueError, KeyError, pa.ArrowException):  # it is asked again
                span = range(top, bottom), range(left, right)
                self._take(span, _from_table(checkpoint.folder.read_table(found[0]), span))
                spans.append(span)
        if spans and not self._agrees(spans[0]):
            self._progress.note("The server's map has changed, so this starts afresh.")
            return False
        self._progress.note(f"Resuming from {checkpoint.folder}, at {self._is_done.mean():.0%}.")
        return True

    def _agrees(self, span: Span) -> bool:
        while True:
            sources, destinations = span = span[0][: self._side], span[1][: self._side]
            if (block := self._ask(span)) is not None:
                cells = np.ix_(sources, destinations)
                pairs = zip(block[:2], self.roads[:2], strict=True)
                return all(np.array_equal(new, old[cells], equal_nan=True) for new, old in pairs)

    def _fill(self, span: Span, checkpoint: Checkpoint) -> None:
        sources, destinations = span
        if self._is_done[_cells(span)].all():
            return
        if max(map(len, span)) <= self._side and (block := self._ask(span)) is not None:
            ends = "-".join(f"{end:05}" for side in span for end in (side.start, side.stop))
            with self._outage.tolerated():
                self._keep(block, f"{PART_PREFIX}{ends}.parquet", checkpoint)
            self._take(span, block)
            self._progress.update(self._pairs / self._is_done.size, f"{self._pairs:,} pairs")
            return
        side = self._side
        for top in range(0, len(sources), side):
            for left in range(0, len(destinations), side):
                self._fill(
                    (sources[top : top + side], destinations[left : left + side]), checkpoint
                )

    def _keep(self, block: Block, name: str, checkpoint: Checkpoint) -> None:
        if not checkpoint.exists():
            checkpoint.save({})
        with checkpoint.writing():
            checkpoint.folder.write_table(name, _as_table(block))

    def _ask(self, span: Span) -> Block | None:
        """Return the block, or None if it was too large, and smaller ones are to be asked for."""
        try:
            block = self._server.table(self._points, *span)
        except TooBig as refusal:
            if (longest := max(map(len, span))) == 1:
                cause = f"it refuses even one pair as too much ({refusal})"
                raise fault(self._server.name, cause, "Raise its --max-table-size.") from None
            self._side = (longest + 1) // 2
            self._progress.note(f"The server takes fewer places: asking for {self._side} a side.")
            return None
        self.requests += 1
        return block

    def _take(self, span: Span, block: Block) -> None:
        cells = _cells(span)
        self.roads.metres[cells], self.roads.seconds[cells] = block.metres, block.seconds
        self.roads.moved[cells[0]] = block.moved
        self._pairs += int(np.count_nonzero(~self._is_done[cells]))
        self._is_done[cells] = True


def _cells(span: Span) -> tuple[slice, slice]:
    return slice(span[0].start, span[0].stop), slice(span[1].start, span[1].stop)


def _as_table(block: Block) -> pa.Table:
    moved = np.repeat(block.moved, block.metres.shape[1])
    return pa.table(
        {"metres": block.metres.ravel(), "seconds": block.seconds.ravel(), "moved": moved}
    )


def _from_table(table: pa.Table, span: Span) -> Block:
    metres, seconds, moved = (table[n].to_numpy().reshape(*map(len, span)) for n in Block._fields)
    return Block(metres, seconds, moved[:, 0])
