"""One day by CP-SAT: which order rides which fixed route, and the best routes for the rest."""

import math
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, permutations
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from stochvrp_dist.arrays import FloatArray, Int32Array, Int64Array
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rules import UNLIMITED, can_carry
from stochvrp_dist.model.answer import NO_ORDER, Answers
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.model.units import full_loads, scale_loads
from stochvrp_dist.recourse.full_loads import with_full_loads
from stochvrp_dist.recourse.loading import Loading, answers_of, loading_of, routes_of_orders
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.routing.network import cost_of, decisive_charge, length_of

# In CP-SAT's own measure, which is near to seconds but repeats exactly.
WORK_PER_DAY = 3.0
FINEST_GRID = 20_000  # sizes in a vehicle; parts of a billion still tell such fractions apart


class ExactSolver(DaySolver):
    """A solver that improves the search's answer by CP-SAT, and says what it has proven."""

    batch_orders = 1

    def answer(self, plan: Plan, demand: FloatArray, effort: float | None = None) -> Answers:
        problem, searched = self.problem, super().answer(plan, demand)
        loads, full = scale_loads(demand, problem.capacity), full_loads(demand, problem.capacity)
        loadings, gaps = [], np.zeros(len(demand))
        for day in range(len(demand)):
            loading = loading_of(searched, day)
            if searched.recourse_routes[day]:
                model = _DayModel(self.network, plan, loads[day], full[day])
                loading, gaps[day] = model.improve(loading)
            loadings.append(loading)
        answers = answers_of(problem, plan, loadings)
        if problem.splits_oversize:
            carried = np.full_like(searched.full_load_for, NO_ORDER)
            for day, loading in enumerate(loadings):
                carried[day, list(loading.full_loads)] = list(loading.full_loads.values())
            answers = with_full_loads(problem, plan, demand, answers, carried)
        figures = {"recourse_bound": (1 - gaps) * answers.recourse_cost, "recourse_gap": gaps}
        return replace(answers, figures=figures)


class _DayModel:
    def __init__(self, network: Network, plan: Plan, loads: Int32Array, full: Int64Array) -> None:
        """State one day. `loads` has each site's last load, and `full` its number of full loads."""
        self._network, self._full, self._model = network, full, cp_model.CpModel()
        self._depot = depot = DEPOT
        model, choices = self._model, routes_of_orders(plan, loads)
        self._full_rides = {
            (s, r): model.new_bool_var("") for s in choices for r in choices[s] if full[s]
        }
        self._rides = {(s, r): model.new_bool_var("") for s in choices for r in choices[s]}
        self._arcs = {
            (one, other): model.new_bool_var("")
            for one, other in permutations([depot, *choices], 2)
            if can_carry(network.vehicle, int(loads[one]) + int(loads[other]))
        }
        node = {site: number for number, site in enumerate([depot, *choices])}
        circuit: list[Any] = [(node[a], node[b], used) for (a, b), used in self._arcs.items()]
        skipped = {site: model.new_bool_var("") for site in choices}
        for site, routes in choices.items():
            model.add(sum(self._rides[site, route] for route in routes) == skipped[site])
            circuit.append((node[site], node[site], skipped[site]))
        model.add_multiple_circuit(circuit)
        self._limit_loads(loads, skipped)
        if network.vehicle.max_length < UNLIMITED:
            self._limit_lengths(list(choices))
        charge = decisive_charge(network.vehicle, len(choices) + int(full.sum()))
        cost = sum(network.outbound.item(arc) * used for arc, used in self._arcs.items())
        cost += charge * sum(self._arcs[depot, site] for site in choices)
        for site in np.flatnonzero(full).tolist():
            direct = int(full[site]) - sum(self._full_rides[site, r] for r in choices[site])
            model.add(direct >= 0)
            cost += (length_of(network, (site,)) + charge) * direct
        model.minimize(cost)

    def _limit_loads(self, loads: Int32Array, skipped: dict[int, Any]) -> None:
        model = self._model
        (size, room) = _coarsest_sizes(loads.tolist(), self._network.vehicle.capacity)
        aboard = defaultdict(list)
        for (site, route), rides in self._rides.items():
            aboard[route].append(size[site] * rides)
        for (_, route), rides in self._full_rides.items():
            aboard[route].append(room * rides)
        for orders in aboard.values():
            model.add(sum(orders) <= room)
        delivered = {site: model.new_int_var(size[site], room, "") for site in skipped}
        for (one, other), used in self._arcs.items():
            if self._depot not in (one, other):
                model.add(delivered[other] >= delivered[one] + size[other]).only_enforce_if(used)
        trips = sum(self._arcs[self._depot, site] for site in skipped)
        model.add(room * trips >= sum(size[site] * (1 - skipped[site]) for site in skipped))

    def _limit_lengths(self, sites: list[int]) -> None:
        network, model = self._network, self._model
        longest = max(network.vehicle.max_length, *(length_of(network, (site,)) for site in sites))
        driven = {site: model.new_int_var(0, longest, "") for site in sites}
        for (one, other), used in self._arcs.items():
            arrival = driven.get(one, 0) + network.outbound.item(one, other)
            model.add(arrival <= driven.get(other, longest)).only_enforce_if(used)

    def improve(self, known: Loading) -> tuple[Loading, float]:
        """Return the better of the known answer and CP-SAT's, and the share left to save."""
        depot = self._depot
        driven = {arc for trip in known.trips for arc in pairwise((depot, *trip, depot))}
        for arc, used in self._arcs.items():
            self._model.add_hint(used, arc in driven)
        for (site, route), rides in self._rides.items():
            self._model.add_hint(rides, known.rides.get(site) == route)
        for (site, route), rides in self._full_rides.items():
            self._model.add_hint(rides, known.full_loads.get(route) == site)
        solver = new_cp_solver(WORK_PER_DAY)
        status = solver.solve(self._model)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            known = min(known, self._loading(solver), key=self._cost)
        if status == cp_model.OPTIMAL or not (cost := self._cost(known)):
            return known, 0.0
        return known, float(np.clip(1 - solver.best_objective_bound / cost, 0, 1))

    def _loading(self, solver: cp_model.CpSolver) -> Loading:
        taken = [arc for arc, used in self._arcs.items() if solver.value(used)]
        following, trips = dict(taken), [[first] for last, first in taken if last == self._depot]
        for trip in trips:
            while following[trip[-1]] != self._depot:
                trip.append(following[trip[-1]])
        riding = dict(ride for ride, chosen in self._rides.items() if solver.value(chosen))
        full = {route: s for (s, route), chosen in self._full_rides.items() if solver.value(chosen)}
        return Loading(riding, [tuple(trip) for trip in trips], full_loads=full)

    def _cost(self, loading: Loading) -> float:
        direct = self._full - np.bincount([*loading.full_loads.values()], None, len(self._full))
        alone = [(site,) for site in np.repeat(np.arange(len(direct)), direct).tolist()]
        return cost_of(self._network, *loading.trips, *alone)


def new_cp_solver(work: float, seconds: float = np.inf) -> cp_model.CpSolver:
    """Make a CP-SAT solver that runs on one core, so that its result repeats."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.max_deterministic_time = work
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.catch_sigint_signal = False
    return solver


def _coarsest_sizes(loads: list[int], capacity: int) -> tuple[list[int], int]:
    """Restate the loads and capacity in small numbers if possible: large ones blunt the cuts."""
    shares = [Fraction(load, capacity).limit_denominator(FINEST_GRID) for load in loads]
    room = math.lcm(*(share.denominator for share in shares))
    if room <= FINEST_GRID and [int(share * capacity) for share in shares] == loads:
        return [int(share * room) for share in shares], room
    return loads, capacity
