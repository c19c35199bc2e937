"""Cutting one long tour into routes that fit."""

import numpy as np

from stochvrp_dist.arrays import Int32Array
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rules import can_carry, can_drive, driving_cost
from stochvrp_dist.model.plan import Route


def cut_into_loads(network: Network, tour: Route, loads: Int32Array) -> list[Route]:
    """Cut the tour into routes that fit, in the cheapest way (Beasley's split)."""
    arcs, vehicle = network.outbound.item, network.vehicle
    best, start_of = [0.0] + [np.inf] * len(tour), [0] * (len(tour) + 1)
    for start in range(len(tour)):
        load, outward, previous = 0, 0, vehicle.depot
        for end, site in enumerate(tour[start:], start + 1):
            load, outward = load + int(loads[site]), outward + arcs(previous, site)
            if not can_carry(vehicle, load):
                break
            length, previous = outward + arcs(site, vehicle.depot), site
            cost = driving_cost(vehicle, best[start] + length, 1)
            if (can_drive(vehicle, length) or end == start + 1) and cost < best[end]:
                best[end], start_of[end] = cost, start
    trips, end = [], len(tour)
    while end:
        trips.append(tour[start_of[end] : end])
        end = start_of[end]
    return trips[::-1]
