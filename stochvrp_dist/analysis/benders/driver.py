"""The loop: the workers solve days under x for a moment, and the master moves x by their cuts."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from stochvrp_dist.analysis.benders.day import Roads
from stochvrp_dist.analysis.benders.master import Master
from stochvrp_dist.analysis.benders.relaxation import Relaxation
from stochvrp_dist.analysis.benders.shard import DayShard, cuts_in
from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.engine.exchange.arrays import array_in, table_of
from stochvrp_dist.engine.exchange.schemas import ROADS
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.model.deadline import Deadline, monotonic
from stochvrp_dist.model.demand.history import History

SHORTEST_ROUND = 0.2  # seconds
MOVING_SHARE, PROVING_SHARE = 0.08, 0.05  # of the time, that the master may spend on each
LAST_PROOF = 2.0  # the time that is kept for it, over that of the one before
PASSES_PER_PROOF = 5  # without a deadline
# The bound has settled when no x is left that could raise it by more than this share.
SETTLED_GAP = 5e-4
SETTLED_PASSES = 40  # over the days, by which that is judged


class Proof(NamedTuple):
    value: float  # the best so far, in the user's units
    spread: float  # the standard deviation of the days' recourse
    programs: int  # the days' LPs that were solved
    has_converged: bool


def proofs(work: Work, relaxation: Relaxation, start: FloatArray) -> Iterator[Proof]:
    """Yield true bounds from time to time, until the deadline or until the bound has settled.

    A deadline paces the rounds and the proofs by the clock. Only the cuts say when it settles.
    """
    days, sites = relaxation.sizes.orders.shape
    parts, shared = min(work.workers.expected, days), work.shared(relaxation)
    master, tally = Master(relaxation, start), _Tally(relaxation)
    calls = [(shared, index, parts, work.seed) for index in range(parts)]
    moving, proving, next_proof, is_timed = 0.0, 0.0, 0.0, work.deadline.is_limited
    with closing(work.workers.shards(DayShard, calls)) as shards:

        def next_round(seconds: float) -> tuple[Roads, Callable[[], list[Any]]]:
            """Return x, and what gives the replies. Workers begin while the master works."""
            x, seconds = master.roads(), seconds if is_timed else math.inf
            table = table_of(ROADS, one=x.ends[0], other=x.ends[1], use=x.use)
            return x, shards.begin("solve", table, seconds)

        asked, replies = next_round(min(SHORTEST_ROUND, work.deadline.remaining()))
        while True:
            solved, cuts = map(pa.concat_tables, zip(*replies(), strict=True))
            began, known = monotonic(), master.recourse_at(asked)
            tally.add(solved, known, relaxation.roads[tuple(asked.ends)] @ asked.use)
            closing_time = work.deadline.earlier(LAST_PROOF * proving + SHORTEST_ROUND)
            is_due = began > next_proof if is_timed else tally.passes % PASSES_PER_PROOF == 1
            is_last, is_due = closing_time.expired(), bool(tally.passes) and is_due
            if not is_last:
                seconds = max(SHORTEST_ROUND, moving / MOVING_SHARE, proving if is_due else 0)
                asked, replies = next_round(min(seconds, closing_time.remaining()))
            master.add(cuts_in(cuts, sites))
            if tally.passes:  # a day without a cut would seem to need no routes
                master.propose()
            moved = monotonic()
            moving = moved - began
            if is_last or is_due:
                proof = tally.with_bound(master.prove(work.deadline.share(0.6)))
                proving = monotonic() - moved
                next_proof = moved + proving / PROVING_SHARE
                yield proof
                if is_last or proof.has_converged:
                    return


def compile_kernels() -> None:
    tiny = Relaxation(1 - np.eye(2), History.numbered(np.array([[0, 1.0]])), np.ones(1), 2.0, 1.0)
    next(proofs(Work(Workers(), Deadline(), 1, 0), tiny, np.zeros((2, 2))))


class _Tally:
    """The best bound, and a ceiling that further cuts could raise it to.

    The LP costs no more than any x with its recourse. A day's recourse is taken as the cuts have
    it, plus what they were found to lack when the day was last solved.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._values, self._lacking, self._visits = np.zeros((3, len(relaxation.chances)))
        self._programs, self._best = 0, 0.0
        self._ceilings: dict[int, float] = {}  # the lowest in each pass

    @property
    def passes(self) -> int:
        return int(self._visits.min())

    def add(self, solved: pa.Table, known: FloatArray, fixed_cost: float) -> None:
        """Take days that were solved under an x of this cost, for which the cuts had `known`."""
        days = array_in(solved, "day")
        self._values[days] = array_in(solved, "value")
        self._lacking[days] = np.maximum(self._values[days] - known[days], 0)
        self._visits[days] += 1
        self._programs += int(array_in(solved, "programs").sum())
        ceiling = float(fixed_cost + self._relaxation.chances @ (known + self._lacking))
        self._ceilings[self.passes] = min(ceiling, self._ceilings.get(self.passes, math.inf))

    def with_bound(self, value: float) -> Proof:
        self._best = max(self._best, value)
        chances, unit = self._relaxation.chances, self._relaxation.unit
        recent = [self._ceilings.get(self.passes - n, math.inf) for n in range(SETTLED_PASSES)]
        # A ceiling is too high while x wanders, and too low if a day overlooked a set.
        has_converged = self.passes >= SETTLED_PASSES and median(recent) <= self._best * (
            1 + SETTLED_GAP
        )
        spread = float(np.sqrt(chances @ (self._values - chances @ self._values) ** 2))
        return Proof(unit * self._best, unit * spread, self._programs, has_converged)
