"""The paper's algorithm for any distribution (its Algorithm 1)."""

import math
from functools import partial
from typing import Any, NamedTuple

from stochvrp_dist.analysis.bound import lower_bound
from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.methods.fit.input import FitInput
from stochvrp_dist.methods.fit.log import CoverStep
from stochvrp_dist.methods.paper.conditions import why_no_guarantee
from stochvrp_dist.methods.paper.cover.shard import GroundSet
from stochvrp_dist.methods.paper.greedy import cover_on_workers, oracle_for
from stochvrp_dist.methods.paper.pruning import building, pruned
from stochvrp_dist.methods.paper.recourse.lp_solver import COPIES
from stochvrp_dist.methods.paper.sampling import lp_sample, remarks_on_sample, step_mark
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.demand.sample import WeightedDays
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.routing.metric import charged_arcs, closed_network
from stochvrp_dist.routing.network import direct_costs


class Reduced(NamedTuple):
    """What is left of the problem under one guess of the optimum."""

    guess: float
    network: Network
    orders: FloatArray  # [day, site] without the far sites'


def plan_with_guarantee(work: Work, inputs: FitInput, _: list[Plan]) -> Plan:
    request, log, scale = inputs.request, inputs.log, inputs.request.problem.length_scale
    sample, covering = lp_sample(inputs), building(work, inputs)
    orders, reductions, results = sample.days.orders, _reductions(inputs, sample), []
    round_trips = direct_costs(closed_network(inputs.solver.network))
    work.progress.phase("Covering the orders")
    for number, reduced in enumerate(reductions):
        name = f"guess {number}{step_mark(inputs, sample)}"
        part = covering.part(Step.EACH, 1 / (len(reductions) - number), of=name)
        found = part.get_or_compute(partial(_cover, part, inputs, reduced, sample.weights))
        far = orders - reduced.orders > 0
        deferred = request.problem.recourse_factor * sample.mean(far @ round_trips)
        cost = sum(CoverStep(*step).cost for step in found["steps"]) + deferred
        results.append((found["uncovered"], cost, number, found))
    _uncovered, _cost, number, found = min(results)
    # The proof is for the right guess, and nobody knows which that is.
    is_finished, chosen = not any(result[0] for result in results), reductions[number]
    log.cover_steps = [CoverStep(*step) for step in found["steps"]]
    log.note_days("cover", range(sample.drawn))
    log.note_construction(is_finished, "every order is covered")
    log.details |= {
        "guess": chosen.guess / scale,
        "far_sites": int((orders - chosen.orders).any(axis=0).sum()),
        "sample_days": sample.drawn,
        "distinct_days": len(orders),
        "theorem_sample_days": theorem_sample_size(chosen.network),
    }
    unfinished = None if is_finished else "every order was covered under every guess"
    log.remarks.append(
        why_no_guarantee(request, unfinished)
        or _remark(log.details, sample, request.options.oracle)
    )
    log.remarks += remarks_on_sample(inputs, sample)
    built = Plan.of(route for route in found["routes"] for _ in range(COPIES))
    return inputs.data.whole_plan(pruned(work, inputs, built, sample))


def theorem_sample_size(metric: Network) -> float:
    """Return 8 λ² n² D² ln|X| with |X| = 2^(n²), where the shortest edge is the unit of D."""
    points = len(metric.outbound)
    arcs = charged_arcs(metric, range(points))
    diameter = float(arcs.max() / arcs[arcs > 0].min()) if arcs.any() else 1.0
    return 8 * (metric.recourse_factor * points * diameter) ** 2 * points**2 * math.log(2)


def _reductions(inputs: FitInput, sample: WeightedDays) -> list[Reduced]:
    """Reduce the problem for each doubling of the guess, from a bound to the cost of no routes."""
    problem, network = inputs.request.problem, inputs.solver.network
    metric, orders = closed_network(network), sample.days.orders
    radius, cubed = direct_costs(metric) / 2, len(metric.outbound) ** 3
    most = problem.recourse_factor * sample.mean((orders > 0) @ (2 * radius))
    least = lower_bound(problem, inputs.data.demand(0, sample.drawn)).value
    guess, distinct = max(least * problem.length_scale, 1.0), {}
    while True:
        key = int((radius > guess).sum()), int((metric.outbound < guess / cubed).sum())
        if key not in distinct:
            contracted = closed_network(metric, guess / cubed)
            distinct[key] = Reduced(guess, contracted, orders * (radius <= guess))
        if guess >= most:
            return list(distinct.values())
        guess *= 2


def _cover(work: Work, inputs: FitInput, reduced: Reduced, weights: FloatArray) -> dict[str, Any]:
    days = History.numbered(reduced.orders)
    oracle = oracle_for(work, inputs.request.options.oracle, reduced.network)
    sets = GroundSet(
        reduced.network, days, inputs.data.problem.capacity, oracle, work.seed, weights
    )
    return cover_on_workers(work, sets)


def _remark(details: dict[str, Any], sample: WeightedDays, oracle: str | None) -> str:
    used, asked = (
        len(sample.days) if sample.is_thinned else sample.drawn,
        details["theorem_sample_days"],
    )
    if used >= asked:
        return f"The sample of {used:,} days meets the {asked:.2g} that the theorem asks for."
    return (
        f"The theorem asks for {asked:.1e} sampled days, and {used:,} were used. So the ratio of "
        f"the {oracle} oracle is proven for those days only; on others, trust the interval above."
    )
