"""PyVRP's search. It imports little, so that a process of its own starts quickly."""

import warnings
from typing import NamedTuple

import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.search import OPERATORS, LocalSearch, compute_neighbours

from stochvrp_dist.model.deadline import Deadline


class Search(NamedTuple):
    data: pyvrp.ProblemData
    start: pyvrp.Solution
    is_complete: bool  # the start has all the orders
    penalties: pyvrp.PenaltyManager
    memory: int  # of its late acceptance
    seed: int
    iterations: int
    seconds: float
    patience: float  # the seconds after which one local search counts as stalled


class Found(NamedTuple):
    best: pyvrp.Solution
    is_out_of_time: bool = True
    has_stalled: bool = True


class Searching(pyvrp.IteratedLocalSearchCallbacks):
    """A search that another thread may watch."""

    def __init__(self, search: Search) -> None:
        self._search, self._done, self._deadline = search, 0, Deadline.after(search.seconds)
        self.found, self.due = Found(search.start), Deadline.after(search.patience)

    def run(self) -> Found:
        search, data, penalties = self._search, self._search.data, self._search.penalties
        random, first = pyvrp.RandomNumberGenerator(search.seed), search.start
        descend = LocalSearch(data, random, compute_neighbours(data))
        for operator in OPERATORS:
            if operator.supports(data):
                descend.add_operator(operator(data))
        if not search.is_complete:
            first = first if first.num_routes() else pyvrp.Solution.make_random(data, random)
            first = descend(first, penalties.max_cost_evaluator(), exhaustive=True)
        self.on_best(first)
        settings = pyvrp.IteratedLocalSearchParams(history_length=search.memory, callbacks=self)
        # `catch_warnings` is not safe while Ray is imported in another thread.
        warnings.filterwarnings("ignore", category=PenaltyBoundWarning)
        iterating = pyvrp.IteratedLocalSearch(data, penalties, descend, first, settings)
        result = iterating.run(self._is_done, False)
        best = result.best
        if not best.is_feasible():
            best = descend(best, penalties.max_cost_evaluator(), exhaustive=True)
        self.found = Found(best, result.num_iterations < search.iterations, has_stalled=False)
        return self.found

    def on_best(self, best: pyvrp.Solution) -> None:
        self.found = Found(best)

    def _is_done(self, best_cost: int) -> bool:
        self._done, self.due = self._done + 1, Deadline.after(self._search.patience)
        return self._done > self._search.iterations or self._deadline.expired()
