"""The greedy set cover of (day, site) orders, run by the driver over shards of the days.

A first-stage set is a fixed route: it costs its length, and covers a knapsack of orders on every
day. A second-stage set is one day's recourse route, at λ times its length times the day's chance.
"""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import count
from typing import Any

import pyarrow as pa

from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.fit.log import CoverStep
from stochvrp_dist.methods.paper.cover.candidates import Candidates
from stochvrp_dist.methods.paper.cover.oracle import ALL_DAYS
from stochvrp_dist.methods.paper.cover.shard import CoverShard, GroundSet
from stochvrp_dist.model.plan import Plan, Route

ALWAYS_USEFUL = 8
# The days × sites that a worker covers in the time that the driver spends on one shard.
CELLS_WORTH_A_SHARD = 25_000


@dataclass(frozen=True)
class Cover:
    plan: Plan
    steps: list[CoverStep]
    uncovered: int  # more than none only if time ran out

    @property
    def cost(self) -> float:
        return sum(step.cost for step in self.steps)


def useful_shards(ground: GroundSet) -> int:
    """Limit the shards. Each step costs the driver a call per shard, so too many only add time."""
    days, sites = len(ground.days), len(ground.network.outbound)
    if ground.oracle.pilot_days == ALL_DAYS:  # an LP or an enumeration dwarfs any call
        return max(days, ground.oracle.searches)
    return max(ALWAYS_USEFUL, math.isqrt(days * sites // CELLS_WORTH_A_SHARD))


def _useful_searchers(ground: GroundSet) -> int:
    """A search of the pilot days takes about as long as the call that asks for it."""
    return ground.oracle.searches if ground.oracle.pilot_days == ALL_DAYS else ALWAYS_USEFUL


def greedy_cover(ground: GroundSet, work: Work) -> Cover:
    """Cover all the orders. Its steps are cached, so a resumed cover only repeats commits."""
    workers = work.workers
    parts, shared = min(workers.expected, useful_shards(ground)), workers.share(ground)
    day_price = ground.network.recourse_factor / len(ground.days)
    routes: list[Route] = []
    steps: list[CoverStep] = []
    calls = [(shared, index, parts) for index in range(parts)]
    with closing(workers.shards(CoverShard, calls)) as shards:
        total = left = _total(shards.ask("count_uncovered"), "gain")
        candidates = Candidates(shards, min(parts, _useful_searchers(ground)), work, ground.network)
        for step in count():
            if left == 0 or work.deadline.expired():
                break
            best = None
            if len(routes) < ground.network.vehicle.available:
                candidates.search(step)
                best = candidates.best(step)
            # Sets that beat the best fixed route would all be taken before it, one by one:
            # taking one leaves the other days as they were, and can only lower that route's ratio.
            threshold = best.ratio * day_price * (1 - ground.oracle.slack) if best else 0.0
            sums, tables = zip(*shards.commit("take_batch", step, threshold), strict=True)
            if covered := _total(sums, "gain"):
                if len(piloted := pa.concat_tables(tables)):
                    shards.commit_later("apply_to_pilot", piloted)
                cost = day_price * _total(sums, "cost")
                steps.append(CoverStep("recourse", _total(sums, "sets"), cost, covered))
            else:
                assert best is not None  # with no route to beat, every order left is proposed
                shards.commit_later("apply_route", best.as_table())
                covered = best.gain
                routes.append(best.route)
                steps.append(CoverStep("fixed", 1, best.cost, covered))
            left -= covered
            work.progress.update(1 - left / total, f"{len(routes)} routes")
    return Cover(Plan(tuple(routes)), steps, left)


def _total(replies: Sequence[pa.Table], column: str) -> Any:
    return sum(reply[column][0].as_py() for reply in replies)
