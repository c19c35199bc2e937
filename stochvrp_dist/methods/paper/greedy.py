"""The greedy set cover over shards of all the days: as a method, and as a quick start."""

import math
from functools import partial
from typing import Any

from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.methods.fit.input import FitInput
from stochvrp_dist.methods.fit.log import CoverStep
from stochvrp_dist.methods.paper.cover.fast_oracle import FastOracle
from stochvrp_dist.methods.paper.cover.greedy import Cover, greedy_cover
from stochvrp_dist.methods.paper.cover.oracle import Oracle
from stochvrp_dist.methods.paper.cover.shard import GroundSet
from stochvrp_dist.methods.paper.sampling import lp_sample, remarks_on_sample, step_mark
from stochvrp_dist.methods.paper.subsets import ExactOracle, Subsets
from stochvrp_dist.model.demand.days import FirstDays
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.routing.metric import closed_network
from stochvrp_dist.search.task import SearchData

SEARCHES_PER_ITERATION = 3
QUICK_ORACLE = FastOracle(searches=16, pilot_days=64)
QUICK_STARTS = 2
SECONDS_PER_CELL = 4e-6  # that a quick cover takes for one site on one day, roughly


def oracle_for(work: Work, name: str | None, network: Network) -> Oracle:
    if name == "exact":
        return ExactOracle(Subsets(network))
    if name == "tree-lp":
        from stochvrp_dist.methods.paper.tree.oracle import TreeOracle  # loads OR-Tools

        return TreeOracle()
    if work.deadline.is_limited:
        return FastOracle()
    return FastOracle(searches=math.ceil(SEARCHES_PER_ITERATION * work.iterations))


def cover_on_workers(work: Work, sets: GroundSet) -> dict[str, Any]:
    return _as_data(greedy_cover(sets, work.once_workers_are_up()))


def plan_greedily(work: Work, inputs: FitInput, _: list[Plan]) -> Plan:
    data, log, options = inputs.data, inputs.log, inputs.request.options
    network, days, weights, drawn = data.network, data.days, None, len(data.days)
    if options.oracle == "tree-lp":
        network, sample = closed_network(network), lp_sample(inputs)
        days, weights, drawn = sample.days, sample.weights, sample.drawn
        mark = step_mark(inputs, sample)
        work = work.marked(mark, mark)
        log.remarks += remarks_on_sample(inputs, sample)
    oracle = oracle_for(work, options.oracle, network)
    sets = GroundSet(network, days, data.problem.capacity, oracle, work.seed, weights)
    work.progress.phase("Covering the orders")
    found = work.get_or_compute(partial(cover_on_workers, work, sets))
    log.cover_steps = [CoverStep(*step) for step in found["steps"]]
    log.note_days("cover", range(drawn))
    log.note_construction(not found["uncovered"], "every order is covered")
    if found["uncovered"]:
        start = "" if options.method == "greedy" else " The search started from its routes so far."
        log.remarks.append(
            f"Time ran out with {found['uncovered']:,} orders still to cover by the "
            f"{options.oracle} oracle, so the cover has no guarantee.{start}"
        )
    return data.whole_plan(data.by_shortcuts(Plan.of(found["routes"])))


def quick_covers(work: Work, inputs: FitInput) -> list[Plan]:
    """Cover as many days as time allows with few searches, and again if any is left.

    A cover that is cut short is still a start, as the search finds a place for the other sites.
    """
    data, covers = inputs.data, list[dict[str, Any]]()
    count = work.part(Step.DAY_COUNT).get_or_compute(partial(_days_in_time, work, data))
    days = FirstDays(data.days, count)
    if count < len(data.days):
        work = work.part(Step.FIRST_DAYS, of=count)
    for index in range(QUICK_STARTS):
        part = work.part(Step.SHARDED_COVER, of=index)
        sets = GroundSet(data.network, days, data.problem.capacity, QUICK_ORACLE, work.seed + index)
        covers.append(part.get_or_compute(partial(cover_on_workers, part, sets)))
        if covers[-1]["uncovered"]:
            break
    inputs.log.cover_steps = [CoverStep(*step) for step in covers[0]["steps"]]
    inputs.log.note_days("cover", range(count))
    inputs.log.details["uncovered_orders"] = covers[0]["uncovered"]
    usable = [cover for cover in covers if cover is covers[0] or not cover["uncovered"]]
    return [data.whole_plan(Plan.of(cover["routes"])) for cover in usable if cover["routes"]]


def _days_in_time(work: Work, data: SearchData) -> int:
    """A cover's first step looks at every day, and cannot be cut short."""
    cells = work.deadline.remaining() * work.workers.count / SECONDS_PER_CELL
    return int(min(max(cells / len(data.problem.sites), QUICK_ORACLE.pilot_days), len(data.days)))


def _as_data(cover: Cover) -> dict[str, Any]:
    return {"routes": cover.plan.routes, "steps": cover.steps, "uncovered": cover.uncovered}
