"""The paper's algorithm for sites that order independently of each other."""

import math
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.engine.work import Work
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.methods.fit.input import FitInput
from stochvrp_dist.methods.paper.conditions import why_no_guarantee
from stochvrp_dist.methods.paper.pruning import building, pruned
from stochvrp_dist.methods.paper.recourse.cuts import FractionalTree, new_program, solve_with_cuts
from stochvrp_dist.methods.paper.recourse.first_fit import partitioned_tour
from stochvrp_dist.methods.paper.sampling import days_for, lp_sample, remarks_on_sample
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.demand.sample import WeightedDays, merge_days
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.model.units import scale_loads
from stochvrp_dist.routing.known_day import route_orders
from stochvrp_dist.routing.metric import charged_arcs, closed_network
from stochvrp_dist.routing.network import cost_of
from stochvrp_dist.routing.routed import Request

USUAL_SAMPLE, MOST_PATTERNS = 16, 40  # each is a tree in the LP
SOLVER_ITERATIONS = 2000


def plan_independently(work: Work, inputs: FitInput, _: list[Plan]) -> Plan:
    work.progress.phase("Partitioning the sites")
    log, network, presence = inputs.log, inputs.solver.network, _presence(work, inputs)
    part = building(work, inputs)
    found = part.get_or_compute(partial(_partition_and_route, part, inputs, presence))
    beta = copy_factor(len(network.outbound), network.recourse_factor)
    # Whole orders that add up to β vehicles need fewer than 2β, as any two of those are over full.
    copies = 2 * beta - 1
    log.details |= found["details"] | {"beta": beta, "copies": copies}
    log.note_construction(found["is_solved"], "the partition LP was solved")
    unfinished = None if found["is_solved"] else "the partition LP was solved"
    remark = f"The construction has each route {copies} times: β is {beta}, and orders stay whole."
    log.remarks += filter(None, [remark, why_no_guarantee(inputs.request, unfinished)])
    log.remarks += remarks_on_sample(inputs, presence)
    built = Plan.of(route for route in found["routes"] for _ in range(copies))
    return inputs.data.whole_plan(pruned(work, inputs, built, lp_sample(inputs)))


def copy_factor(points: int, factor: float) -> int:
    """Return the least β at which Chernoff's bound on overflow, e^(β-1) / β^β, is within 1 / nλ.

    The expected cost of overflow is then at most the length of one copy of the routes.
    """
    return next(b for b in count(1) if b * math.log(b) - b + 1 >= math.log(points * factor))


def partition_shares(
    metric: Network, mean_order: FloatArray, presence: WeightedDays, deadline: Deadline
) -> tuple[FloatArray, float, bool]:
    """Solve the LP over days that say who orders. Return x, the value, and if it was solved."""
    program, factor = new_program(), metric.recourse_factor
    arcs = charged_arcs(metric, range(len(mean_order)))
    unit = max(1.0, float(arcs.max()))
    cost, fixed, left = arcs / unit, {}, {}
    for site in np.flatnonzero(mean_order).tolist():
        fixed[site], left[site] = program.NumVar(0, 1, ""), program.NumVar(0, 1, "")
        program.Add(fixed[site] + left[site] == 1)
        flow = cost[DEPOT, site] * mean_order[site]
        program.Objective().SetCoefficient(fixed[site], flow)
        program.Objective().SetCoefficient(left[site], factor * flow)

    def tree(sites: list[int], price: float, needs: dict[int, Any]) -> FractionalTree:
        nodes = [DEPOT, *sites]
        return FractionalTree(
            program, price * cost[np.ix_(nodes, nodes)], [needs[s] for s in sites]
        )

    trees = [tree(list(fixed), 1.0, fixed)]
    for day, weight in zip(presence.days.orders, presence.weights, strict=True):
        trees.append(tree(np.flatnonzero(day).tolist(), factor * weight / len(presence.days), left))
    is_solved, shares = solve_with_cuts(program, trees, deadline), np.zeros(len(cost))
    shares[list(fixed)] = [share.solution_value() for share in fixed.values()]
    return shares, program.Objective().Value() * unit, is_solved


def _presence(work: Work, inputs: FitInput) -> WeightedDays:
    """Draw which sites order, each by its own chance."""
    chances, random = inputs.data.profile.order_chance, np.random.default_rng(work.key())
    present = random.random((days_for(inputs, USUAL_SAMPLE), len(chances))) < chances
    return merge_days(
        present.astype(np.float64), inputs.request.options.scenarios or MOST_PATTERNS, random
    )


def _partition_and_route(work: Work, inputs: FitInput, presence: WeightedDays) -> dict[str, Any]:
    network, profile = inputs.solver.network, inputs.data.profile
    metric = closed_network(network)
    shares, _, is_solved = partition_shares(
        metric, profile.mean_order, presence, work.deadline.share(0.8)
    )
    loads = scale_loads(np.minimum(profile.mean_order, 1) * (shares > 0.5), 1)
    # The search starts from the routes that carry the guarantee, and counts only if it beats them.
    proven, seconds = partitioned_tour(network, metric, loads), work.deadline.remaining()
    better = route_orders(
        network, loads, Request(SOLVER_ITERATIONS, seconds, start=Plan.of(proven))
    )
    routes = min(proven, list(better.routes), key=lambda routes: cost_of(network, *routes))
    details = {"sample_days": presence.drawn, "fixed_sites": int(np.count_nonzero(loads))}
    return {"routes": routes, "is_solved": is_solved, "details": details}
