"""Which kinds of vehicle are left for a fixed route."""

import math

from stochvrp_dist.arrays import Int64Array
from stochvrp_dist.kernels.compiling import inlined, subroutine
from stochvrp_dist.kernels.network import NOWHERE, Network, may_deliver
from stochvrp_dist.kernels.rng import Rng, uniform
from stochvrp_dist.kernels.visits import Visits, trips_each, trips_in_use

LEAST_DRAW = 0.3  # so a depot is passed over only for one that is at most 4.3 times as far


@subroutine
def free_kind(network: Network, visits: Visits, available: Int64Array, site: int, rng: Rng) -> int:
    """Draw a kind that may deliver to the site and has a vehicle left, or return NOWHERE.

    Those from a nearer depot are likelier.
    """
    best, chosen = math.inf, NOWHERE
    for kind in range(len(available)):
        depot = network.rules.fleet[kind].depot
        draw = (1.0 + network.outbound[depot, site]) * (LEAST_DRAW + uniform(rng))
        is_better = draw < best and may_deliver(network, kind, site)
        if is_better and in_use(visits, kind) < available[kind]:
            best, chosen = draw, kind
    return chosen


@inlined
def in_use(visits: Visits, kind: int) -> int:
    count = 0
    for route in range(0, len(visits.kind), trips_each(visits)):
        count += visits.kind[route] == kind and trips_in_use(visits, route) > 0
    return count
