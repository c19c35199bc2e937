"""First-stage candidates, priced lazily: coverage only falls, so an old price is an upper bound."""

import heapq
import math
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Shards
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.methods.paper.cover.oracle import FIRST_STAGE, sets_table
from stochvrp_dist.model.plan import Route
from stochvrp_dist.routing.network import cost_of

PRICED_PER_CALL = 16
KEPT_PER_ROUND = 12


class Candidate(NamedTuple):
    key: float  # minus the orders covered per cost, for a min-heap
    route: Route
    cost: float
    priced_at: int  # the step
    gain: int = 0  # the orders that it covered then

    @property
    def ratio(self) -> float:
        return -self.key

    def as_table(self) -> pa.Table:
        return _as_table([self])


class Candidates:
    def __init__(self, shards: Shards, work: Work, network: Network) -> None:
        self._shards, self._work, self._network = shards, work, network
        self._heap: list[Candidate] = []
        self._known: set[Route] = set()

    def search(self, step: int) -> None:
        """Run a round of the oracle, and keep the routes that did best on the pilot days."""
        for stops in self._work.part(Step.CANDIDATES, of=step).get_or_compute(
            lambda: self._find(step)
        ):
            route = tuple(stops)
            if route not in self._known:
                self._known.add(route)
                cost = cost_of(self._network, route)
                heapq.heappush(self._heap, Candidate(-math.inf, route, cost, -1))

    def best(self, step: int) -> Candidate | None:
        """Return the candidate that now covers most per cost. It stays, as copies may pay."""
        heap, calls = self._heap, count()
        while heap and heap[0].priced_at != step:
            stale: list[Candidate] = []
            while heap and heap[0].priced_at != step and len(stale) < PRICED_PER_CALL:
                stale.append(heapq.heappop(heap))
            pricing = self._work.part(Step.CANDIDATE_PRICES, of=f"{step} {next(calls)}")
            gains = pricing.get_or_compute(partial(self._gains, stale))
            for candidate, gain in zip(stale, gains, strict=True):
                if gain > 0:
                    key = -int(gain) / max(candidate.cost, 1)
                    heapq.heappush(
                        heap, candidate._replace(key=key, priced_at=step, gain=int(gain))
                    )
        return heap[0] if heap else None

    def _find(self, step: int) -> list[Route]:
        found = pa.concat_tables(self._shards.ask("search", step)).to_pylist()
        found.sort(key=lambda row: -row["gain"] / max(row["cost"], 1))
        return list(dict.fromkeys(tuple(row["stops"]) for row in found))[:KEPT_PER_ROUND]

    def _gains(self, candidates: list[Candidate]) -> list[int]:
        replies = self._shards.ask("price", _as_table(candidates))
        return list(np.sum([reply["gain"].to_numpy() for reply in replies], axis=0).tolist())


def _as_table(candidates: list[Candidate]) -> pa.Table:
    routes, costs = [c.route for c in candidates], [c.cost for c in candidates]
    return sets_table([FIRST_STAGE] * len(candidates), routes, costs)
