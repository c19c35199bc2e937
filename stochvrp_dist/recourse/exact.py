"""One day by CP-SAT: which order rides which fixed route, and the best routes for the rest."""

from collections import defaultdict
from itertools import pairwise, permutations
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.network import UNLIMITED, Network, length_of, length_scale
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import DEPOT
from stochvrp_dist.recourse.day import NOWHERE
from stochvrp_dist.recourse.first_fit import routes_of_orders
from stochvrp_dist.recourse.loading import DayByDaySolver, Loading
from stochvrp_dist.recourse.polish import trips_of
from stochvrp_dist.recourse.solver import solve_days
from stochvrp_dist.recourse.visits import visits_of

# In CP-SAT's own measure, which is near to seconds but repeats exactly.
WORK_PER_DAY = 3.0


class ExactSolver(DayByDaySolver):
    """Begins from the search's answer. If time runs out, the bound and gap say what is proven."""

    def load(self, plan: Plan, loads: Int32Array) -> Loading:
        network = self.network
        searched = solve_days(network, visits_of(plan, len(loads)), loads[np.newaxis], 1.0)
        carrier = searched.orders["route"][0].tolist()
        rides = {site: route for site, route in enumerate(carrier) if route != NOWHERE}
        best, bound = Loading(rides, trips_of(searched, 0)), 0.0
        if best.trips:
            best, bound = _DayModel(network, plan, loads).improve(best)
        length = _length(network, best)
        bound = min(bound, length)
        figures = {
            "recourse_bound": bound / length_scale(self.problem),
            "recourse_gap": 1 - bound / length if length else 0.0,
        }
        return Loading(best.rides, best.trips, figures)


class _DayModel:
    def __init__(self, network: Network, plan: Plan, loads: Int32Array) -> None:
        self._network, self._model = network, cp_model.CpModel()
        model, choices = self._model, routes_of_orders(plan, loads)
        self._rides = {(s, r): model.new_bool_var("") for s in choices for r in choices[s]}
        self._arcs = {
            (one, other): model.new_bool_var("")
            for one, other in permutations([DEPOT, *choices], 2)
            if int(loads[one]) + int(loads[other]) <= network.capacity
        }
        node = {site: number for number, site in enumerate([DEPOT, *choices])}
        circuit: list[Any] = [(node[a], node[b], used) for (a, b), used in self._arcs.items()]
        skipped = {site: model.new_bool_var("") for site in choices}
        for site, routes in choices.items():
            model.add(sum(self._rides[site, route] for route in routes) == skipped[site])
            circuit.append((node[site], node[site], skipped[site]))
        model.add_multiple_circuit(circuit)
        self._limit_loads(loads, skipped)
        if network.max_length < UNLIMITED:
            self._limit_lengths(list(choices))
        self._cost = sum(network.outbound.item(arc) * used for arc, used in self._arcs.items())
        model.minimize(self._cost)

    def _limit_loads(self, loads: Int32Array, skipped: dict[int, Any]) -> None:
        # The common divisor undoes the scaling of whole orders, which would blunt CP-SAT's cuts.
        unit = int(np.gcd.reduce(loads))
        model, size, room = self._model, (loads // unit).tolist(), self._network.capacity // unit
        aboard = defaultdict(list)
        for (site, route), rides in self._rides.items():
            aboard[route].append(size[site] * rides)
        for orders in aboard.values():
            model.add(sum(orders) <= room)
        delivered = {site: model.new_int_var(size[site], room, "") for site in skipped}
        for (one, other), used in self._arcs.items():
            if DEPOT not in (one, other):
                model.add(delivered[other] >= delivered[one] + size[other]).only_enforce_if(used)
        trips = sum(self._arcs[DEPOT, site] for site in skipped)
        model.add(room * trips >= sum(size[site] * (1 - skipped[site]) for site in skipped))

    def _limit_lengths(self, sites: list[int]) -> None:
        network, model = self._network, self._model
        longest = max(network.max_length, *(length_of(network, (site,)) for site in sites))
        driven = {site: model.new_int_var(0, longest, "") for site in sites}
        for (one, other), used in self._arcs.items():
            arrival = driven.get(one, 0) + network.outbound.item(one, other)
            model.add(arrival <= driven.get(other, longest)).only_enforce_if(used)

    def improve(self, known: Loading) -> tuple[Loading, float]:
        """The better of the known answer and CP-SAT's, and a bound on the recourse."""
        driven = {arc for trip in known.trips for arc in pairwise((DEPOT, *trip, DEPOT))}
        for arc, used in self._arcs.items():
            self._model.add_hint(used, arc in driven)
        for (site, route), rides in self._rides.items():
            self._model.add_hint(rides, known.rides.get(site) == route)
        solver = new_cp_solver(WORK_PER_DAY)
        if solver.solve(self._model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return known, max(0.0, solver.best_objective_bound)
        taken = [arc for arc, used in self._arcs.items() if solver.value(used)]
        following, trips = dict(taken), [[first] for last, first in taken if last == DEPOT]
        for trip in trips:
            while following[trip[-1]] != DEPOT:
                trip.append(following[trip[-1]])
        riding = dict(ride for ride, chosen in self._rides.items() if solver.value(chosen))
        found = Loading(riding, [tuple(trip) for trip in trips])
        better = min(known, found, key=lambda loading: _length(self._network, loading))
        return better, solver.best_objective_bound


def new_cp_solver(work: float, seconds: float = np.inf) -> cp_model.CpSolver:
    """On one core, so that its result repeats."""
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    solver.parameters.max_deterministic_time = work
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.catch_sigint_signal = False
    return solver


def _length(network: Network, loading: Loading) -> int:
    return sum(length_of(network, trip) for trip in loading.trips)
