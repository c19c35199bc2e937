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

from stochvrp_dist.arrays import FloatArray, Int32Array, Int64Array
from stochvrp_dist.engine.work import Work
from stochvrp_dist.errors import InputError
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rules import spare_room
from stochvrp_dist.methods.fit.input import FitInput
from stochvrp_dist.methods.paper.subsets import Subsets
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.lines import dense
from stochvrp_dist.model.plan import Plan, Route
from stochvrp_dist.model.units import full_loads, scale_loads
from stochvrp_dist.recourse.exact import new_cp_solver
from stochvrp_dist.routing.metric import has_shortcuts

MOST_VARIABLES = 250_000
WORK_PER_ITERATION = 2.0


class Optimum(NamedTuple):
    """The best plan that CP-SAT found, and its bound. Costs are in the network's units."""

    routes: list[Route] | None  # None if time ran out before any plan was found
    cost: float
    bound: float
    is_proven: bool
    is_out_of_time: bool


def plan_exactly(work: Work, inputs: FitInput, padded: list[Plan]) -> Plan:
    work.progress.phase("Solving the sampled problem")
    problem, log = inputs.request.problem, inputs.log
    orders, effort = log.training.demand(0, len(log.training)), WORK_PER_ITERATION * work.iterations
    solve = partial(
        solve_sample, inputs.solver.network, orders, problem.capacity, effort, work.deadline
    )
    found = Optimum(*work.get_or_compute(solve))
    plan = Plan.of(found.routes or ())
    cost, bound = found.cost / problem.length_scale, found.bound / problem.length_scale
    is_padded = False
    if not found.is_proven:
        known = float(inputs.solver.answer(padded[0], orders).cost.mean())
        if found.routes is None or known < cost:
            plan, cost, is_padded = padded[0], known, True
    gap = 0.0 if found.is_proven or cost == 0 else max(0.0, 1 - bound / cost)
    log.note_days("exact", range(len(orders)))
    log.note_end(found.is_out_of_time)
    log.details |= {"sampled_cost": cost, "sampled_bound": bound, "sampled_gap": gap}
    log.stop_reason = "the optimum was proven" if found.is_proven else None
    verdict = f"and none costs under {bound:,.8g}: gap {gap:.2%}"
    verdict = "which is optimal" if found.is_proven else verdict
    if has_shortcuts(dense(problem.sites.distance)):
        verdict += ", given that a route passes a site only once and recourse passes none idly"
    log.remarks.append(f"On its own {len(orders):,} days the plan costs {cost:,.8g}, {verdict}.")
    if is_padded:
        log.remarks.append("CP-SAT stopped before it beat the padded plan, so this is that plan.")
    return plan


def check_size(network: Network, orders: FloatArray, capacity: float) -> None:
    subsets, count = Subsets(network), 0
    for day in np.unique(scale_loads(orders, capacity), axis=0):
        count += len(subsets.size)
        for loads in _fullest_loads(subsets, day):
            count += len(loads[1])
            if count > MOST_VARIABLES:
                raise InputError(
                    f"--method exact would need over {MOST_VARIABLES:,} variables for "
                    f"{len(day) - 1} sites and {len(orders):,} days.\n"
                    "Lower --scenarios, plan for fewer sites, or use the default method."
                )


def solve_sample(
    network: Network, orders: FloatArray, capacity: float, effort: float, deadline: Deadline
) -> Optimum:
    """Solve the sampled problem of [day, site] orders in the user's units."""
    subsets, model = Subsets(network), cp_model.CpModel()
    days = np.stack([scale_loads(orders, capacity), full_loads(orders, capacity)], axis=1)
    # No plan needs more routes through some sites than those ever have loads.
    most = subsets.has @ (1 + days[:, 1, 1:].max(axis=0))
    sets = np.flatnonzero(subsets.allowed).tolist()
    routes = {members: model.new_int_var(0, int(most[members]), "") for members in sets}
    model.add(sum(routes.values()) <= min(network.vehicle.available, int(most[-1])))
    terms = [(count, float(subsets.cost[members])) for members, count in routes.items()]
    for day, copies in zip(*np.unique(days, axis=0, return_counts=True), strict=True):
        price = network.recourse_factor * int(copies) / len(days)
        trips = _serve_day(model, subsets, routes, day)
        terms += [(used, price * float(subsets.cost[trip])) for trip, used in trips]
    model.minimize(cp_model.LinearExpr.weighted_sum(*zip(*terms, strict=True)))
    solver = new_cp_solver(effort, deadline.remaining())
    status, chosen, cost = solver.solve(model), None, 0.0
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        chosen = [
            subsets.tour(s) for s, count in routes.items() for _ in range(solver.value(count))
        ]
        cost = solver.objective_value
    is_proven, bound = status == cp_model.OPTIMAL, max(0.0, solver.best_objective_bound)
    return Optimum(chosen, cost, bound, is_proven, solver.deterministic_time < effort)


def _serve_day(
    model: cp_model.CpModel, subsets: Subsets, routes: dict[int, Any], day: Int64Array
) -> list[tuple[int, Any]]:
    """Add a day of last loads and counts of full loads, and return its possible trips."""
    last, full = day
    ordering = sum(1 << site for site in np.flatnonzero(last[1:]).tolist())
    pools, carriers, full_carriers = defaultdict(list), defaultdict(list), defaultdict(list)
    for members, count in routes.items():
        pools[members & ordering].append(count)
    for passed, loads in _fullest_loads(subsets, last):
        taken = [model.new_bool_var("") for _ in loads]
        for load, chosen in zip(loads, taken, strict=True):
            for site in np.flatnonzero(subsets.has[load]).tolist():
                carriers[site].append(chosen)
        for site in np.flatnonzero(subsets.has[passed] * full[1:]).tolist():
            taken.append(model.new_int_var(0, int(full[site + 1]), ""))
            full_carriers[site].append(taken[-1])
        model.add(sum(taken) <= sum(pools[passed]))
    possible = np.flatnonzero(subsets.trips(last)).tolist()
    trips = [(trip, model.new_bool_var("")) for trip in possible]
    for site, riders in carriers.items():
        visiting = [used for trip, used in trips if subsets.has[trip, site]]
        model.add_at_most_one(visiting)
        model.add(sum(riders + visiting) >= 1)
    for site, riders in full_carriers.items():
        trips.append((1 << site, model.new_int_var(0, int(full[site + 1]), "")))
        model.add(sum(riders) + trips[-1][1] == int(full[site + 1]))
    return trips


def _fullest_loads(subsets: Subsets, day: Int32Array) -> Iterator[tuple[int, Int64Array]]:
    """Yield each set of the day's orders, with its loads to which no other of them fits."""
    sets = np.flatnonzero(subsets.only_ordering(day))[1:]
    spare = spare_room(subsets.vehicle, subsets.load(day)[sets])
    loads, spare = sets[spare >= 0], spare[spare >= 0]
    # The orders, aboard or not, that are small enough to join each load.
    small = (day[1:] <= spare[:, np.newaxis]) @ (1 << np.arange(len(day) - 1))
    for passed in sets.tolist():
        yield passed, loads[(loads & ~passed == 0) & (small & passed & ~loads == 0)]
