"""The outlier-VRP LP: which orders ride, against the spanning tree and the flow of the rest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.methods.paper.recourse.cuts import FractionalTree, new_program, solve_with_cuts
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.routing.metric import charged_arcs


class Relaxation(NamedTuple):
    value: float  # in the network's units
    riding: FloatArray  # [site, route] the paper's y. A site's sum is its x


def relax_day(metric: Network, routes: Sequence[Route], loads: Int32Array) -> Relaxation:
    sites, program = np.flatnonzero(loads).tolist(), new_program()
    nodes, size = [DEPOT, *sites], loads / metric.vehicle.capacity
    arcs = charged_arcs(metric, nodes)
    unit = max(1.0, float(arcs.max()))
    left = [program.NumVar(0, 1, "") for _ in sites]
    served = {site: program.Constraint(1, 1) for site in sites}
    for site, share, radius in zip(sites, left, arcs[0, 1:], strict=True):
        served[site].SetCoefficient(share, 1)
        program.Objective().SetCoefficient(share, size[site] * radius / unit)
    rides = {}
    for number, route in enumerate(routes):
        room = program.Constraint(0, 1)
        for site in sorted(served.keys() & set(route)):
            rides[site, number] = share = program.NumVar(0, 1, "")
            served[site].SetCoefficient(share, 1)
            room.SetCoefficient(share, size[site])
    tree = FractionalTree(program, arcs / unit, left)
    solve_with_cuts(program, [tree], Deadline())
    riding = np.zeros((len(loads), len(routes)))
    for ride, share in rides.items():
        riding[ride] = max(0.0, share.solution_value())
    return Relaxation(max(0.0, program.Objective().Value()) * unit, riding)
