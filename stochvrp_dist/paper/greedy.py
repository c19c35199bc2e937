"""The greedy set cover: as a method, over shards of all the days, and as a quick start."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from stochvrp_dist.demand.history import History
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Calls, Workers
from stochvrp_dist.fit.input import FitInput
from stochvrp_dist.fit.log import CoverStep
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.model.deadline import Deadline, WorkLimit
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.paper.cover.fast_oracle import FastOracle
from stochvrp_dist.paper.cover.greedy import Cover, greedy_cover
from stochvrp_dist.paper.cover.oracle import Oracle
from stochvrp_dist.paper.cover.shard import GroundSet
from stochvrp_dist.paper.subsets import ExactOracle, Subsets
from stochvrp_dist.routing.metric import closed_network
from stochvrp_dist.search.task import SearchData

SEARCHES_PER_ITERATION = 3
QUICK_ORACLE = FastOracle(searches=16, pilot_days=64)
QUICK_STARTS = 2
LP_DAYS = 40  # unless the user says; every LP holds all the days
PATIENCE = 0.4  # the share of its time that the cover waits for Ray to start


def oracle_for(work: Work, name: str | None, network: Network) -> Oracle:
    if name == "exact":
        return ExactOracle(Subsets(network))
    if name == "tree-lp":
        from stochvrp_dist.paper.tree.oracle import TreeOracle  # loads OR-Tools

        return TreeOracle()
    if work.deadline.is_limited:
        return FastOracle()
    return FastOracle(searches=math.ceil(SEARCHES_PER_ITERATION * work.iterations))


def cover_on_workers(work: Work, sets: GroundSet) -> dict[str, Any]:
    is_up = work.workers.wait_until_up(PATIENCE * work.deadline.remaining())
    covering = work if is_up else replace(work, workers=Workers())
    return _as_data(greedy_cover(sets, covering))


def plan_greedily(work: Work, inputs: FitInput, _: list[Plan]) -> Plan:
    data, log, name = inputs.data, inputs.log, inputs.request.options.oracle
    network, days = data.network, data.days
    if name == "tree-lp":
        network = closed_network(network)
        days = _some_days(data, 0, inputs.request.options.scenarios or LP_DAYS)
    sets = GroundSet(
        network, days, data.problem.capacity, oracle_for(work, name, network), work.seed
    )
    work.progress.phase("Covering the orders")
    found = work.get_or_compute(partial(cover_on_workers, work, sets))
    log.cover_steps = [CoverStep(*step) for step in found["steps"]]
    log.note_days("cover", range(len(days)))
    log.note_construction(not found["uncovered"], "every order is covered")
    if found["uncovered"] and inputs.request.options.method == "greedy":
        log.remarks.append(f"Time ran out with {found['uncovered']:,} orders still to cover.")
    return data.whole_plan(data.by_shortcuts(Plan.of(found["routes"])))


def quick_covers(work: Work, inputs: FitInput) -> list[Plan]:
    """Cover a few days on each of some workers. Covers that ran out of time are left out."""

    def calls() -> Calls:
        for index, work_limit in enumerate(work.work_limits(QUICK_STARTS, 1)):
            yield work.shared(inputs.data), index, work_limit, work.seed + index

    found = work.get_or_compute(lambda: list(work.workers.map(_cover_quickly, calls())))
    inputs.log.cover_steps = [CoverStep(*step) for step in found[0]["steps"]]
    inputs.log.note_days("cover", range(QUICK_STARTS * QUICK_ORACLE.pilot_days))
    return [
        inputs.data.whole_plan(Plan.of(cover["routes"]))
        for cover in found
        if not cover["uncovered"]
    ]


def _cover_quickly(
    data: SearchData, index: int, work_limit: WorkLimit, seed: int
) -> dict[str, Any]:
    deadline = Deadline.after(work_limit.seconds)
    days = _some_days(data, index * QUICK_ORACLE.pilot_days, QUICK_ORACLE.pilot_days)
    sets = GroundSet(data.network, days, data.problem.capacity, QUICK_ORACLE, seed)
    return _as_data(greedy_cover(sets, Work(Workers(), deadline, 1, seed)))


def _some_days(data: SearchData, first: int, count: int) -> History:
    return History.numbered(data.demand(first, count))


def _as_data(cover: Cover) -> dict[str, Any]:
    return {"routes": cover.plan.routes, "steps": cover.steps, "uncovered": cover.uncovered}
