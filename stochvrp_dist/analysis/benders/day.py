"""One day's LP: the cheapest recourse that makes up what the fixed routes leave short.

There are too many sets and roads to list. Sets are found by separation, and roads by their reduced
cost. Both are kept for the next time.
"""

from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver.python import model_builder_helper as glop
from scipy import sparse

from stochvrp_dist.analysis.benders.relaxation import (
    Relaxation,
    charges,
    crosses,
    crossings_needed,
    likely_roads,
    within_costs,
)
from stochvrp_dist.analysis.benders.separation import LEAST_SHORTFALL, short_sets
from stochvrp_dist.arrays import BoolArray, FloatArray, Int64Array
from stochvrp_dist.model.sites import DEPOT

NEIGHBOURS = 6
SEPARATIONS = 2  # at one visit
NEW_SETS = 100  # from one separation
TOLERANCE = 1e-6
SETTINGS = "use_dual_simplex:true use_preprocessing:false use_scaling:false"


class Roads(NamedTuple):
    ends: Int64Array  # [2, road]
    use: FloatArray  # [road]


class Cut(NamedTuple):
    """Under any x, the day's recourse costs at least Σ dual × (crossings - x's crossings)."""

    sets: BoolArray  # [set, site]
    crossings: FloatArray  # [set] that the day needs
    duals: FloatArray  # [set]


class DayProgram:
    def __init__(self, relaxation: Relaxation, day: int) -> None:
        self._relaxation, self._sizes = relaxation, relaxation.sizes.orders[day]
        self._stops = np.append(DEPOT, np.flatnonzero(self._sizes))
        self._ends = np.argwhere(likely_roads(self._costs(), NEIGHBOURS)).T  # among the stops
        self._sets = np.zeros((0, len(self._sizes)), bool)
        self._recourse = Roads(np.zeros((2, 0), np.int64), np.zeros(0))
        self.programs = 0  # solved so far

    def solve(
        self, fixed: Roads, hints: BoolArray, random: np.random.Generator
    ) -> tuple[Cut, float]:
        """Return the cut at this x, and its value there. `hints` are other days' sets."""
        sets, costs = self._sets, self._costs()
        cut, value = Cut(sets[:0], np.zeros(0), np.zeros(0)), 0.0
        for turn in range(SEPARATIONS):
            found = self._separate(fixed, hints, random)
            if turn and not len(found):
                break
            sets = distinct(np.vstack([sets, found]))
            needs = crossings_needed(sets, self._sizes)
            short = needs - crosses(sets, fixed.ends) @ fixed.use
            rows = np.flatnonzero(short > TOLERANCE)
            duals = self._optimise(sets[rows][:, self._stops], short[rows], needs[rows], costs)
            binding = rows[duals > 0]
            cut = Cut(sets[binding], needs[binding], duals[duals > 0])
            value = float(duals @ short[rows])
        self._sets = cut.sets
        return cut, value

    def _costs(self) -> FloatArray:
        roads: FloatArray = self._relaxation.roads[np.ix_(self._stops, self._stops)]
        return self._relaxation.recourse_factor * roads

    def _separate(self, fixed: Roads, hints: BoolArray, random: np.random.Generator) -> BoolArray:
        ends, use = (np.hstack(pair) for pair in zip(fixed, self._recourse, strict=True))
        sets = distinct(np.vstack([short_sets(ends, use, self._sizes, random), hints]))
        short = crossings_needed(sets, self._sizes) - crosses(sets, ends) @ use
        chosen = np.argsort(-short / np.sqrt(sets.sum(axis=1)))[:NEW_SETS]
        return np.asarray(sets[chosen[short[chosen] > LEAST_SHORTFALL]])

    def _optimise(
        self, sets: BoolArray, short: FloatArray, needs: FloatArray, costs: FloatArray
    ) -> FloatArray:
        """Solve for these [set, stop] rows, adding roads while any pays. Return feasible duals."""
        while True:
            use, duals = _cheapest_cover(crosses(sets, self._ends), short, costs[tuple(self._ends)])
            self.programs += 1
            self._recourse = Roads(self._stops[self._ends[:, use > 0]], use[use > 0])
            pays = np.triu(charges(sets[duals > 0], duals[duals > 0]) > costs + TOLERANCE, 1)
            pays[tuple(self._ends)] = False
            if not pays.any():
                return within_costs(sets, duals, needs, costs)
            self._ends = np.hstack([self._ends, np.argwhere(pays).T])


def distinct(sets: BoolArray) -> BoolArray:
    packed = np.packbits(sets, axis=1)
    return np.asarray(sets[np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True)[1]])


def _cheapest_cover(
    rows: BoolArray, floor: FloatArray, cost: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Minimise cost·y with rows·y ≥ floor. Return y and the duals, or zeros if GLOP fails."""
    none, unlimited = np.zeros(len(cost)), np.full(len(cost), np.inf)
    if not len(rows):
        return none, np.zeros(0)
    model: Any = glop.ModelBuilderHelper()
    matrix = sparse.csr_matrix(rows, dtype=np.float64)
    model.fill_model_from_sparse_data(none, unlimited, cost, floor, floor + np.inf, matrix)
    for settings in (SETTINGS, ""):  # without scaling it can stall
        solver = glop.ModelSolverHelper("glop")
        solver.set_solver_specific_parameters(settings)
        solver.solve(model)
        if solver.status() == glop.SolveStatus.OPTIMAL:
            return np.array(solver.variable_values()), np.array(solver.dual_values())
    return none, np.zeros(len(rows))
