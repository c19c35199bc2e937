"""A worker's share of the days. What it remembers only saves time, so it may be lost."""

from collections import deque
from itertools import cycle

import numpy as np
import pyarrow as pa

from stochvrp_dist.analysis.benders.day import Cut, DayProgram, Roads
from stochvrp_dist.analysis.benders.relaxation import Relaxation
from stochvrp_dist.engine.exchange.arrays import array_in, table_of
from stochvrp_dist.engine.exchange.schemas import CUTS, SOLVED_DAYS
from stochvrp_dist.model.deadline import monotonic

HINTING_DAYS = 4


class DayShard:
    def __init__(self, relaxation: Relaxation, index: int, parts: int, seed: int) -> None:
        days = range(index, len(relaxation.sizes), parts)
        self._relaxation, self._count, self._days = relaxation, len(days), cycle(days)
        self._programs: dict[int, DayProgram] = {}
        self._recent = deque([np.zeros((0, len(relaxation.roads)), bool)], HINTING_DAYS)
        self._random = np.random.default_rng((seed, index))

    def solve(self, roads: pa.Table, seconds: float) -> tuple[pa.Table, pa.Table]:
        """Solve the next days under this x, for about so long. Return them, and their cuts."""
        ends = np.array([array_in(roads, "one"), array_in(roads, "other")], np.int64)
        fixed, began = Roads(ends, array_in(roads, "use")), monotonic()
        solved: list[tuple[int, float, int, Cut]] = []
        # The next day is begun if half of it would fit, so that shards end together on average.
        while not solved or (
            len(solved) < self._count and (monotonic() - began) * (1 + 0.5 / len(solved)) < seconds
        ):
            solved.append(self._solve(next(self._days), fixed))
        days, values, programs, cuts = zip(*solved, strict=True)
        sets, crossings, duals = map(np.concatenate, zip(*cuts, strict=True))
        owners = np.repeat(days, [len(cut.duals) for cut in cuts])
        return (
            table_of(SOLVED_DAYS, day=days, value=values, programs=programs),
            table_of(
                CUTS, day=owners, members=np.packbits(sets, axis=1), crossings=crossings, dual=duals
            ),
        )

    def _solve(self, day: int, fixed: Roads) -> tuple[int, float, int, Cut]:
        if day not in self._programs:
            self._programs[day] = DayProgram(self._relaxation, day)
        program = self._programs[day]
        before = program.programs
        cut, value = program.solve(fixed, np.vstack(self._recent), self._random)
        self._recent.append(cut.sets)
        return day, value, program.programs - before, cut


def cuts_in(table: pa.Table, sites: int) -> dict[int, Cut]:
    sets = np.unpackbits(array_in(table, "members"), axis=1, count=sites).astype(bool)
    days, crossings, duals = (array_in(table, name) for name in ("day", "crossings", "dual"))
    rows = {day: days == day for day in np.unique(days).tolist()}
    return {day: Cut(sets[own], crossings[own], duals[own]) for day, own in rows.items()}
