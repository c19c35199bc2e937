"""The paper's algorithm for any distribution (its Algorithm 1)."""

import math
from functools import partial
from typing import Any, NamedTuple

from stochvrp_dist.analysis.bound import lower_bound
from stochvrp_dist.demand.history import History
from stochvrp_dist.engine.work import Work
from stochvrp_dist.fit.input import FitInput
from stochvrp_dist.fit.log import CoverStep
from stochvrp_dist.kernels.network import Network, direct_costs
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.paper.conditions import why_no_guarantee
from stochvrp_dist.paper.cover.shard import GroundSet
from stochvrp_dist.paper.greedy import LP_DAYS, cover_on_workers, oracle_for
from stochvrp_dist.paper.recourse.lp_solver import COPIES
from stochvrp_dist.routing.metric import charged_arcs, closed_network


class Reduced(NamedTuple):
    """What is left of the problem under one guess of the optimum."""

    guess: float
    network: Network
    orders: FloatArray  # [day, site] without the far sites'


def plan_with_guarantee(work: Work, inputs: FitInput, _: list[Plan]) -> Plan:
    request, log, scale = inputs.request, inputs.log, inputs.request.problem.length_scale
    orders = inputs.data.demand(0, request.options.scenarios or LP_DAYS)
    reductions, results = _reductions(inputs, orders), []
    work.progress.phase("Covering the orders")
    for number, reduced in enumerate(reductions):
        part = work.part(f"guess {number}", 1 / (len(reductions) - number))
        found = part.get_or_compute(partial(_cover, part, inputs, reduced))
        far = orders - reduced.orders > 0
        round_trips = direct_costs(closed_network(inputs.solver.network))
        deferred = request.problem.recourse_factor * (far @ round_trips).mean()
        cost = sum(CoverStep(*step).cost for step in found["steps"]) + deferred
        results.append((found["uncovered"], cost, number, found))
    uncovered, _cost, number, found = min(results)
    chosen = reductions[number]
    log.cover_steps = [CoverStep(*step) for step in found["steps"]]
    log.note_days("cover", range(len(orders)))
    log.note_construction(not uncovered, "every order is covered")
    log.details |= {
        "guess": chosen.guess / scale,
        "far_sites": int((orders - chosen.orders).any(axis=0).sum()),
        "sample_days": len(orders),
        "theorem_sample_days": theorem_sample_size(chosen.network),
    }
    no_guarantee = why_no_guarantee(request, "every order was covered" if uncovered else None)
    log.remarks.append(no_guarantee or _remark(log.details, request.options.oracle))
    return inputs.data.whole_plan(
        Plan.of(route for route in found["routes"] for _ in range(COPIES))
    )


def theorem_sample_size(metric: Network) -> float:
    """Return 8 λ² n² D² ln|X| with |X| = 2^(n²), where the shortest edge is the unit of D."""
    points = len(metric.outbound)
    arcs = charged_arcs(metric, range(points))
    diameter = float(arcs.max() / arcs[arcs > 0].min()) if arcs.any() else 1.0
    return 8 * (metric.recourse_factor * points * diameter) ** 2 * points**2 * math.log(2)


def _reductions(inputs: FitInput, orders: FloatArray) -> list[Reduced]:
    """Reduce the problem for each doubling of the guess, from a bound to the cost of no routes."""
    problem, network = inputs.request.problem, inputs.solver.network
    metric = closed_network(network)
    radius, cubed = direct_costs(metric) / 2, len(metric.outbound) ** 3
    most = problem.recourse_factor * ((orders > 0) @ (2 * radius)).mean()
    guess, distinct = max(lower_bound(problem, orders).value * problem.length_scale, 1.0), {}
    while True:
        key = int((radius > guess).sum()), int((metric.outbound < guess / cubed).sum())
        if key not in distinct:
            contracted = closed_network(metric, guess / cubed)
            distinct[key] = Reduced(guess, contracted, orders * (radius <= guess))
        if guess >= most:
            return list(distinct.values())
        guess *= 2


def _cover(work: Work, inputs: FitInput, reduced: Reduced) -> dict[str, Any]:
    days = History.numbered(reduced.orders)
    oracle = oracle_for(work, inputs.request.options.oracle, reduced.network)
    sets = GroundSet(reduced.network, days, inputs.data.problem.capacity, oracle, work.seed)
    return cover_on_workers(work, sets)


def _remark(details: dict[str, Any], oracle: str | None) -> str:
    used, asked = details["sample_days"], details["theorem_sample_days"]
    if used >= asked:
        return f"The sample of {used:,} days meets the {asked:.2g} that the theorem asks for."
    return (
        f"The theorem asks for {asked:.1e} sampled days, and {used:,} were used. So the ratio of "
        f"the {oracle} oracle is proven for those days only; on others, trust the interval above."
    )
