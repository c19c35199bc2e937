"""The greedy set cover: as a method, over shards of all the days, and as a quick start."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from stochvrp_dist.cover.fast_oracle import FastOracle
from stochvrp_dist.cover.greedy import Cover, Step, greedy_cover
from stochvrp_dist.cover.shard import GroundSet
from stochvrp_dist.demand.history import History
from stochvrp_dist.engine.in_process import InProcessWorkers
from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.brief import Brief
from stochvrp_dist.model.clock import Allowance, Clock
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.search.spell import Ground

SEARCHES_PER_ITERATION = 3
QUICK_ORACLE = FastOracle(searches=16, pilot_days=64)
QUICK_STARTS = 2
PATIENCE = 0.4  # the share of its time that the cover waits for Ray to start


def plan_greedily(work: Work, brief: Brief, _: list[Plan]) -> Plan:
    ground, log = brief.ground, brief.log
    oracle = FastOracle()
    if not work.clock.is_limited:
        oracle = FastOracle(searches=math.ceil(SEARCHES_PER_ITERATION * work.iterations))
    sets = GroundSet(ground.network, ground.days, ground.capacity, oracle, work.seed)

    def cover() -> dict[str, Any]:
        is_up = work.workers.wait_until_up(PATIENCE * work.clock.remaining())
        workers = work.workers if is_up else InProcessWorkers()
        return _as_data(greedy_cover(sets, workers, work.clock, work.progress))

    work.progress.phase("Covering the orders")
    found = work.recall(cover)
    log.cover_steps = [Step(*step) for step in found["steps"]]
    log.draw_days("cover", len(ground.days))
    log.stop_reason = None if found["uncovered"] else "every order is covered"
    return Plan.of(found["routes"])


def quick_covers(work: Work, brief: Brief) -> list[Plan]:
    """Each of a few days of its own, on one worker. Those that ran out of time are left out."""

    def calls() -> Iterator[tuple[Any, ...]]:
        for index, allowance in enumerate(work.allowances(QUICK_STARTS, 1)):
            yield work.shared(brief.ground), index, allowance, work.seed + index

    found = work.recall(lambda: list(work.workers.map(_cover_quickly, calls())))
    brief.log.cover_steps = [Step(*step) for step in found[0]["steps"]]
    brief.log.draw_days("cover", QUICK_STARTS * QUICK_ORACLE.pilot_days)
    return [Plan.of(cover["routes"]) for cover in found if not cover["uncovered"]]


def _cover_quickly(ground: Ground, index: int, allowance: Allowance, seed: int) -> dict[str, Any]:
    clock = Clock.after(allowance.seconds)
    orders = ground.demand(index * QUICK_ORACLE.pilot_days, QUICK_ORACLE.pilot_days)
    days = History(tuple(np.arange(len(orders)).astype(str)), orders)
    sets = GroundSet(ground.network, days, ground.capacity, QUICK_ORACLE, seed)
    return _as_data(greedy_cover(sets, InProcessWorkers(), clock, Progress()))


def _as_data(cover: Cover) -> dict[str, Any]:
    return {"routes": cover.plan.routes, "steps": cover.steps, "uncovered": cover.uncovered}
