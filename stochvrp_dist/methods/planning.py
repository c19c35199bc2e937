"""From a request to a priced plan."""

import math

import numpy as np
import pyarrow as pa

from stochvrp_dist.cover.fast_oracle import FastOracle
from stochvrp_dist.cover.greedy import Cover, greedy_cover
from stochvrp_dist.cover.shard import GroundSet
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.methods.held_out import answer_until, split_days
from stochvrp_dist.methods.request import Outcome, PlanRequest
from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.network import length_scale
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.recourse.solver import DaySolver

CLOSING_SECONDS = 1.5  # to write the run and stop the workers
SEARCHES_PER_ITERATION = 3


def make_plan(request: PlanRequest, workers: Workers, progress: Progress) -> Outcome:
    problem = request.problem
    clock = Clock(request.started + (request.time_limit or math.inf)).earlier(CLOSING_SECONDS)
    training, held_out = split_days(request)
    solver = DaySolver(problem)
    oracle = FastOracle()
    if request.iterations:
        oracle = FastOracle(searches=SEARCHES_PER_ITERATION * request.iterations)

    progress.phase("Covering the orders")
    ground = GroundSet(solver.network, training, problem.capacity, oracle, request.seed)
    cover = greedy_cover(ground, workers, clock.share(0.8), progress)

    progress.phase("Pricing the plan on held-out days")
    answers = answer_until(clock, solver, cover.plan, held_out, workers, progress)
    return Outcome(
        plan=cover.plan,
        held_out=held_out.select(np.arange(len(answers.cost))),
        answers=answers,
        trace=_trace(cover, length_scale(problem)),
        stop_reason="time ran out" if cover.uncovered else "every order is covered",
        details={"training_days": len(training)},
    )


def _trace(cover: Cover, scale: float) -> pa.Table:
    steps = cover.steps
    return pa.table(
        {
            "step": pa.array(range(1, len(steps) + 1), pa.int64()),
            "stage": pa.array([step.stage for step in steps], pa.string()),
            "sets": pa.array([step.sets for step in steps], pa.int64()),
            "cost": pa.array([step.cost / scale for step in steps], pa.float64()),
            "orders_covered": pa.array([step.orders_covered for step in steps], pa.int64()),
        }
    )
