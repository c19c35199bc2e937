"""When a vehicle holds only one order, as with Q = 1, a day is a minimum-cost flow."""

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from stochvrp_dist.kernels.network import Network, length_of
from stochvrp_dist.kernels.rules import Vehicle, can_carry
from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.loading import routes_of_orders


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
