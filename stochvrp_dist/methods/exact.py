"""The sampled problem, solved by CP-SAT over every set of sites.

A variable counts the fixed routes through each set. On a day, routes that pass the same orders are
pooled, and each takes one of the fullest loads among those orders. Recourse trips take the rest.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from stochvrp_dist.cover.subsets import Subsets
from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.brief import Brief
from stochvrp_dist.model.arrays import FloatArray, Int32Array, Int64Array
from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.errors import InputError
from stochvrp_dist.model.network import Network, length_scale, scale_loads
from stochvrp_dist.model.plan import Plan, Route
from stochvrp_dist.recourse.exact import new_cp_solver

MOST_VARIABLES = 250_000
WORK_PER_ITERATION = 2.0


class Optimum(NamedTuple):
    """Costs are in the network's units."""

    routes: list[Route] | None  # None if time ran out before any plan was found
    cost: float
    bound: float


def plan_exactly(work: Work, brief: Brief, padded: list[Plan]) -> Plan:
    work.progress.phase("Solving the sampled problem")
    ground, log, scale = brief.ground, brief.log, length_scale(brief.request.problem)
    loads, effort = ground.loads(0, len(ground.days)), WORK_PER_ITERATION * work.iterations
    found = Optimum(*work.recall(partial(solve_sample, ground.network, loads, effort, work.clock)))
    plan, cost, bound = Plan.of(found.routes or ()), found.cost / scale, found.bound / scale
    is_proven = found.routes is not None and bound >= cost * (1 - 1e-6)
    if not is_proven:
        known = float(brief.solver.answer(padded[0], ground.demand(0, len(loads))).cost.mean())
        if found.routes is None or known < cost:
            plan, cost = padded[0], known
    gap = 0.0 if is_proven or cost == 0 else max(0.0, 1 - bound / cost)
    log.note_days("exact", range(len(loads)))
    log.details |= {"sampled_cost": cost, "sampled_bound": bound, "sampled_gap": gap}
    log.stop_reason = "the optimum was proven" if is_proven else None
    verdict = (
        "which is optimal" if is_proven else f"and none costs under {bound:,.6g}: gap {gap:.2%}"
    )
    log.remarks.append(f"On its own {len(loads):,} days the plan costs {cost:,.6g}, {verdict}.")
    return plan


def check_size(network: Network, orders: FloatArray, capacity: float) -> None:
    subsets, count = Subsets(network), 0
    for day in np.unique(scale_loads(orders, capacity), axis=0):
        count += len(subsets.size)
        for loads in _fullest_loads(subsets, day, network.capacity):
            count += len(loads[1])
            if count > MOST_VARIABLES:
                raise InputError(
                    f"--method exact would need over {MOST_VARIABLES:,} variables for "
                    f"{len(day) - 1} sites and {len(orders):,} days.\n"
                    "Lower --scenarios, plan for fewer sites, or use the default method."
                )


def solve_sample(network: Network, loads: Int32Array, effort: float, clock: Clock) -> Optimum:
    subsets, model = Subsets(network), cp_model.CpModel()
    sets = np.flatnonzero(subsets.allowed).tolist()
    routes = {members: model.new_int_var(0, int(subsets.size[members]), "") for members in sets}
    model.add(sum(routes.values()) <= min(network.max_routes, loads.shape[1] - 1))
    terms = [(count, float(subsets.length[members])) for members, count in routes.items()]
    for day, copies in zip(*np.unique(loads, axis=0, return_counts=True), strict=True):
        price = network.recourse_factor * int(copies) / len(loads)
        trips = _serve_day(model, subsets, routes, day, network.capacity)
        terms += [(used, price * float(subsets.length[trip])) for trip, used in trips.items()]
    model.minimize(cp_model.LinearExpr.weighted_sum(*zip(*terms, strict=True)))
    solver = new_cp_solver(effort, clock.remaining())
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Optimum(None, 0.0, max(0.0, solver.best_objective_bound))
    chosen = [subsets.tour(s) for s, count in routes.items() for _ in range(solver.value(count))]
    return Optimum(chosen, solver.objective_value, solver.best_objective_bound)


def _serve_day(
    model: cp_model.CpModel, subsets: Subsets, routes: dict[int, Any], day: Int32Array, room: int
) -> dict[int, Any]:
    """Returns the day's possible recourse trips."""
    ordering = sum(1 << site for site in np.flatnonzero(day[1:]).tolist())
    pools, carriers = defaultdict(list), defaultdict(list)
    for members, count in routes.items():
        pools[members & ordering].append(count)
    for passed, loads in _fullest_loads(subsets, day, room):
        taken = [model.new_bool_var("") for _ in loads]
        model.add(sum(taken) <= sum(pools[passed]))
        for load, chosen in zip(loads, taken, strict=True):
            for site in np.flatnonzero(subsets.has[load]).tolist():
                carriers[site].append(chosen)
    possible = subsets.allowed & subsets.only_ordering(day) & (subsets.load(day) <= room)
    trips = {trip: model.new_bool_var("") for trip in np.flatnonzero(possible).tolist()}
    for site, riders in carriers.items():
        visiting = [used for trip, used in trips.items() if subsets.has[trip, site]]
        model.add_at_most_one(visiting)
        model.add(sum(riders + visiting) >= 1)
    return trips


def _fullest_loads(
    subsets: Subsets, day: Int32Array, room: int
) -> Iterator[tuple[int, Int64Array]]:
    """For each set of the day's orders, the loads within it to which no other of them fits."""
    sets = np.flatnonzero(subsets.only_ordering(day))[1:]
    spare = room - subsets.load(day)[sets]
    loads, spare = sets[spare >= 0], spare[spare >= 0]
    # The orders, aboard or not, that are small enough to join each load.
    small = (day[1:] <= spare[:, np.newaxis]) @ (1 << np.arange(len(day) - 1))
    for passed in sets.tolist():
        yield passed, loads[(loads & ~passed == 0) & (small & passed & ~loads == 0)]
