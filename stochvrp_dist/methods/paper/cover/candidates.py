"""First-stage candidates, priced lazily: coverage only falls, so an old price is an upper bound."""

import math
from functools import partial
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

NEAR_THE_BEST = 0.95  # of the last step, from which an old price is renewed at once
KEPT_PER_ROUND = 12


class Candidate(NamedTuple):
    key: float  # minus the orders covered per cost, so that the best is the least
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
    def __init__(self, shards: Shards, searchers: int, work: Work, network: Network) -> None:
        """Only the first so many shards search."""
        self._searchers = searchers
        self._shards, self._work, self._network = shards, work, network
        self._listed: list[Candidate] = []
        self._known: set[Route] = set()
        self._last_ratio = math.inf

    def search(self, step: int) -> None:
        """Run a round of the oracle, and keep the routes that did best on the pilot days."""
        for stops in self._work.part(Step.CANDIDATES, of=step).get_or_compute(
            lambda: self._find(step)
        ):
            route = tuple(stops)
            if route not in self._known:
                self._known.add(route)
                cost = cost_of(self._network, route)
                self._listed.append(Candidate(-math.inf, route, cost, -1))

    def best(self, step: int) -> Candidate | None:
        """Return the candidate that now covers most per cost. It stays, as copies may pay."""
        self._reprice(step, NEAR_THE_BEST * self._last_ratio, "likely")
        fresh = (candidate.ratio for candidate in self._listed if candidate.priced_at == step)
        self._reprice(step, max(fresh, default=0.0), "others")
        best = min(self._listed, default=None)
        self._last_ratio = best.ratio if best else math.inf
        return best

    def _reprice(self, step: int, least: float, name: str) -> None:
        """Price all that may reach this ratio in one call, as each call waits for all shards."""
        if not (stale := [c for c in self._listed if c.priced_at != step and c.ratio >= least]):
            return
        pricing = self._work.part(Step.CANDIDATE_PRICES, of=f"{step} {name}")
        gains = pricing.get_or_compute(partial(self._gains, stale))
        self._listed = [c for c in self._listed if c.priced_at == step or c.ratio < least] + [
            Candidate(-gain / max(c.cost, 1), c.route, c.cost, step, gain)
            for c, gain in zip(stale, gains, strict=True)
            if gain > 0
        ]

    def _find(self, step: int) -> list[Route]:
        replies = self._shards.ask("search", step, self._searchers, first=self._searchers)
        found = pa.concat_tables(replies).to_pylist()
        found.sort(key=lambda row: -row["gain"] / max(row["cost"], 1))
        return list(dict.fromkeys(tuple(row["stops"]) for row in found))[:KEPT_PER_ROUND]

    def _gains(self, candidates: list[Candidate]) -> list[int]:
        replies = self._shards.ask("price", _as_table(candidates))
        return list(np.sum([reply["gain"].to_numpy() for reply in replies], axis=0).tolist())


def _as_table(candidates: list[Candidate]) -> pa.Table:
    routes, costs = [c.route for c in candidates], [c.cost for c in candidates]
    return sets_table([FIRST_STAGE] * len(candidates), routes, costs)
