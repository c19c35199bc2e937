"""The one place where a network and its rules are turned into PyVRP's."""

import numpy as np
import pyvrp

from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rules import UNLIMITED, decisive_charge
from stochvrp_dist.model.arrays import Int32Array

MOST_ROUND_TRIPS = 20  # that doing without a route is taken to cost


def problem_data(network: Network, sites: np.ndarray, loads: Int32Array) -> pyvrp.ProblemData:
    """State the routing of these sites, whose client numbers are their places in `sites`."""
    vehicle = network.vehicle
    nodes = np.concatenate([[vehicle.depot], sites])
    arcs = network.outbound[np.ix_(nodes, nodes)].astype(np.int64)
    charge = decisive_charge(vehicle, min(len(sites), MOST_ROUND_TRIPS))
    fleet = pyvrp.VehicleType(len(sites), capacity=[vehicle.capacity], fixed_cost=charge)
    if vehicle.max_length < UNLIMITED:
        fleet = fleet.replace(max_distance=vehicle.max_length)
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in nodes],
        [pyvrp.Client(node, delivery=[int(loads[s])]) for node, s in enumerate(sites, start=1)],
        [pyvrp.Depot(0)],
        [fleet],
        [arcs],
        [np.zeros_like(arcs)],
    )
