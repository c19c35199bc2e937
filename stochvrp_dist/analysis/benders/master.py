"""The driver's part: it gathers the days' cuts, proposes the next x, and proves a bound."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from stochvrp_dist.analysis.benders.day import Cut, Roads
from stochvrp_dist.analysis.benders.proximal import Mix, sweep
from stochvrp_dist.analysis.benders.relaxation import (
    Relaxation,
    charges,
    crosses,
    likely_roads,
    within_costs,
)
from stochvrp_dist.arrays import BoolArray, Float32Array, FloatArray, Int64Array
from stochvrp_dist.model.deadline import Deadline

NEIGHBOURS = 10
STEP = 0.3  # how far x moves on a road that is charged twice its cost
SHORTEST_ROAD = 0.1  # that sets a step
PULL = 0.5  # of the centre, towards each new x
SWEEPS = 10
IDLE_CUTS_PER_DAY, FEWEST_IDLE_CUTS = 3, 200
SETTLING = 30  # proximal steps, which show the cuts and roads that the master LP needs
NEARLY_PAID = 0.9
MOST_SOLVES, OVERCHARGE = 4, 1e-3  # of the master LP, which takes in the roads that it overcharged


class Master:
    def __init__(self, relaxation: Relaxation, start: FloatArray) -> None:
        """`start` is a [site, site] use of the roads, from which to begin."""
        self._relaxation, self._random = relaxation, np.random.default_rng(0)
        self._ends = np.argwhere(
            likely_roads(relaxation.roads, NEIGHBOURS) | np.triu(start > 0, 1)
        ).T
        self._centre = start[tuple(self._ends)]
        self._cuts: list[Cut] = []
        self._days, self._last_used = np.zeros(0, np.int64), np.zeros(0, np.int64)
        self._heights, self._weights = np.zeros(0), np.zeros(0)
        self._slopes = np.zeros((0, len(self._centre)), np.float32)
        self._turn = 0
        self.x = self._centre

    def roads(self) -> Roads:
        return Roads(self._ends[:, self.x > 0], self.x[self.x > 0])

    def add(self, cuts: dict[int, Cut]) -> None:
        self._turn += 1
        self._last_used[self._weights > 0] = self._turn
        idle = max(IDLE_CUTS_PER_DAY * len(self._relaxation.chances), FEWEST_IDLE_CUTS)
        kept = np.argsort(-self._last_used, kind="stable")[: np.count_nonzero(self._weights) + idle]
        new = list(cuts.values())
        self._cuts = [self._cuts[index] for index in kept] + new
        self._days = np.append(self._days[kept], np.array(list(cuts), np.int64))
        self._last_used = np.append(self._last_used[kept], np.full(len(new), self._turn))
        self._heights = np.append(self._heights[kept], [cut.duals @ cut.crossings for cut in new])
        self._weights = np.append(self._weights[kept], np.zeros(len(new)))
        self._slopes = np.vstack([self._slopes[kept], _slopes(new, self._ends)])

    def recourse_at(self, roads: Roads) -> FloatArray:
        """Return each day's recourse under this x, as far as the cuts so far know."""
        column = np.full(self._relaxation.roads.shape, -1)
        column[tuple(self._ends)] = np.arange(self._ends.shape[1])
        values = self._heights - self._slopes[:, column[tuple(roads.ends)]] @ roads.use
        recourse = np.zeros(len(self._relaxation.chances))
        np.maximum.at(recourse, self._days, values)
        return recourse

    def propose(self) -> None:
        self.x = self._proximal(self._weights, self._centre)
        self._centre = self._centre + PULL * (self.x - self._centre)

    def _proximal(self, weights: FloatArray, centre: FloatArray) -> FloatArray:
        """Improve the cuts' weights in place, and return the x that they ask for."""
        chances, costs = self._relaxation.chances, self._relaxation.roads[tuple(self._ends)]
        by_day = np.argsort(self._days, kind="stable")
        first = np.searchsorted(self._days[by_day], np.arange(len(chances) + 1))
        spare = np.maximum(chances - np.bincount(self._days, weights, len(chances)), 0)
        mix = Mix(self._slopes, self._heights, weights, spare, by_day, first)
        reach = (STEP / np.maximum(costs, SHORTEST_ROAD)).astype(np.float32)
        charged = weights.astype(np.float32) @ self._slopes
        shifted = (centre + reach * (charged - costs)).astype(np.float32)
        x = np.maximum(shifted, 0)
        days = self._random.permuted(np.tile(np.arange(len(chances)), (SWEEPS, 1)), axis=1)
        sweep(mix, days.ravel(), reach, shifted, x)
        return x.astype(np.float64)

    def prove(self, deadline: Deadline) -> float:
        """Solve the master LP over the cuts in recent use, and return a true bound."""
        if not self._cuts:
            return 0.0
        weights = self._best_weights(deadline)
        used = np.flatnonzero(weights > 0)
        if not len(used):
            return 0.0
        sets = np.vstack([self._cuts[cut].sets for cut in used])
        needs = np.concatenate([self._cuts[cut].crossings for cut in used])
        duals = np.concatenate([weights[cut] * self._cuts[cut].duals for cut in used])
        roads = self._relaxation.roads
        self._widen(charges(sets, duals) > roads * (1 + 1e-6))
        return float(within_costs(sets, duals, needs, roads) @ needs)

    def _best_weights(self, deadline: Deadline) -> FloatArray:
        """Solve the master LP's dual, in which each day's cuts share its chance."""
        chances, costs = self._relaxation.chances, self._relaxation.roads[tuple(self._ends)]
        weights, centre = self._weights.copy(), self.x
        is_useful = weights > 0
        for _ in range(SETTLING):
            centre = self._proximal(weights, centre)
            is_useful |= weights > 0
        cuts = np.flatnonzero(is_useful)
        roads = weights @ self._slopes > NEARLY_PAID * costs
        for _ in range(MOST_SOLVES):
            if (solved := self._solve(cuts, np.flatnonzero(roads), deadline)) is None:
                break  # and the weights so far serve, a little less well
            weights[cuts] = solved
            overcharged = ~roads & (weights @ self._slopes > (1 + OVERCHARGE) * costs)
            if not overcharged.any():
                break
            roads |= overcharged
        weights = np.maximum(weights, 0)
        total = np.bincount(self._days, weights, len(chances))
        return np.asarray(weights * (chances / np.maximum(total, chances))[self._days])

    def _solve(self, cuts: Int64Array, roads: Int64Array, deadline: Deadline) -> FloatArray | None:
        """Return the best weights of these cuts that overcharge none of these roads."""
        if not len(cuts) or deadline.expired():
            return None
        chances, costs = self._relaxation.chances, self._relaxation.roads[tuple(self._ends)]
        shares = np.ones(len(cuts)), (self._days[cuts], np.arange(len(cuts)))
        rows: Any = [
            sparse.csr_array(shares, (len(chances), len(cuts))),
            sparse.csr_array(self._slopes[np.ix_(cuts, roads)].T.astype(np.float64)),
        ]
        result = linprog(
            -self._heights[cuts],
            sparse.vstack(rows),
            np.append(chances, costs[roads]),
            method="highs-ipm",
            options={"time_limit": deadline.remaining(), "presolve": False},
        )
        return np.asarray(result.x) if result.success else None

    def _widen(self, overcharged: BoolArray) -> None:
        """Let x use the further roads that the cuts would overcharge."""
        overcharged[tuple(self._ends)] = False
        new = np.argwhere(np.triu(overcharged, 1)).T
        if new.size:
            self._ends = np.hstack([self._ends, new])
            self._slopes = np.hstack([self._slopes, _slopes(self._cuts, new)])
            self._centre, self.x = (
                np.pad(use, (0, new.shape[1])) for use in (self._centre, self.x)
            )


def _slopes(cuts: list[Cut], ends: Int64Array) -> Float32Array:
    slopes = [cut.duals @ crosses(cut.sets, ends) for cut in cuts]
    return np.array(slopes, np.float32).reshape(len(cuts), ends.shape[1])
