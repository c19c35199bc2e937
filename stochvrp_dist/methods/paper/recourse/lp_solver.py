"""LP recourse: relax, round, split among the copies, and route the rest.

When a vehicle holds only one order, as with Q = 1, a minimum-cost flow replaces the rounding.
"""

from collections import defaultdict

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from stochvrp_dist.arrays import Int32Array
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rules import Vehicle, can_carry
from stochvrp_dist.methods.paper.recourse.assignment import round_assignment
from stochvrp_dist.methods.paper.recourse.first_fit import FirstFitSolver, first_fit
from stochvrp_dist.methods.paper.recourse.outliers import relax_day
from stochvrp_dist.model.plan import Plan, Route
from stochvrp_dist.recourse.loading import Loading, routes_of_orders
from stochvrp_dist.routing.network import length_of

COPIES = 5  # of a route, which hold any orders that add up to three vehicles


class LpSolver(FirstFitSolver):
    def load(self, plan: Plan, loads: Int32Array) -> Loading:
        vehicle, fleets = self.network.vehicle, _fleets(plan)
        relaxed = relax_day(self.metric, [plan.routes[fleet[0]] for fleet in fleets], loads)
        if no_two_fit(loads, vehicle):
            rides = best_single_rides(self.network, plan, loads)
        else:
            assigned = round_assignment(relaxed.riding, loads / vehicle.capacity)
            rides = first_fit({site: fleets[f] for site, f in assigned.items()}, loads, vehicle)
        return self.with_the_rest(rides, loads, lp_value=relaxed.value / self.problem.length_scale)


def _fleets(plan: Plan) -> list[list[int]]:
    """Group the routes that the LP sees as one: five copies if all come so, or each alone."""
    copies = defaultdict[Route, list[int]](list)
    for number, route in enumerate(plan.routes):
        copies[route].append(number)
    size = COPIES if all(len(same) % COPIES == 0 for same in copies.values()) else 1
    return [same[n : n + size] for same in copies.values() for n in range(0, len(same), size)]


def no_two_fit(loads: Int32Array, vehicle: Vehicle) -> bool:
    smallest = np.sort(loads[loads > 0])[:2]
    return len(smallest) < 2 or not can_carry(vehicle, int(smallest.sum(dtype=np.int64)))


def best_single_rides(network: Network, plan: Plan, loads: Int32Array) -> dict[int, int]:
    """Load a day by a flow, in which an order rides for nothing or pays its own round trip."""
    flow, first_route, sink = SimpleMinCostFlow(), len(loads), len(loads) + len(plan.routes)
    choices, arcs = routes_of_orders(plan, loads), {}
    for site, routes in choices.items():
        flow.set_node_supply(site, 1)
        # Every best flow carries as many orders as can ride, so a charge would change none.
        flow.add_arc_with_capacity_and_unit_cost(site, sink, 1, 1 + length_of(network, (site,)))
        for route in routes:
            arc = flow.add_arc_with_capacity_and_unit_cost(site, first_route + route, 1, 0)
            arcs[arc] = site, route
    for route in range(len(plan.routes)):
        flow.add_arc_with_capacity_and_unit_cost(first_route + route, sink, 1, 0)
    flow.set_node_supply(sink, -len(choices))
    flow.solve()
    return dict(ride for arc, ride in arcs.items() if flow.flow(arc))
