"""The rules of a fleet: several loads, sites that bar some kinds, and the choice of a kind.

A set of kinds is a whole number, with a bit for each.
"""

import math

from stochvrp_dist.arrays import Int32Array, Int64Array, RecordArray
from stochvrp_dist.kernels.compiling import by_rules, inlined, subroutine
from stochvrp_dist.kernels.network import NOWHERE, Kind, Network, Rules
from stochvrp_dist.kernels.rng import Rng, uniform
from stochvrp_dist.kernels.rules import LOADS, UNLIMITED, can_drive, driving_cost
from stochvrp_dist.kernels.timing import IDLE, Timing, overtime, with_depot
from stochvrp_dist.kernels.visits import Visits

IMPOSSIBLE = 2**52  # the cost of a trip that no kind can make


@inlined
def _only_vehicle(network: Network, kind: int) -> Kind:
    return network.vehicle


@inlined
def _listed_vehicle(network: Network, kind: int) -> Kind:
    return network.rules.fleet[kind]


vehicle_of = by_rules(_only_vehicle, _listed_vehicle)


@inlined
def may_deliver(rules: Rules, kind: int, site: int) -> bool:
    return bool(rules.sites[site].kinds >> kind & 1)


@inlined
def excess_load(vehicle: Kind, load: RecordArray, added: Int32Array, removed: Int32Array) -> int:
    """Return by how much the fullest of the loads would exceed the capacity, after an exchange."""
    excess = -UNLIMITED
    for each in range(LOADS):
        excess = max(excess, load[each] + added[each] - removed[each] - vehicle.capacity[each])
    return excess


@inlined
def kinds_holding(rules: Rules, kinds: int, load: RecordArray, added: Int32Array) -> int:
    """Return those of the kinds that hold both these loads."""
    for kind in range(len(rules.fleet)):
        for each in range(LOADS):
            if load[each] + added[each] > rules.fleet[kind].capacity[each]:
                kinds &= ~(1 << kind)
    return kinds


@inlined
def cheapest_kind(
    network: Network, kinds: int, ends: tuple[int, int], inner: int, timing: Timing
) -> tuple[int, int]:
    """Return the least cost, and its kind, for stops with these ends, inner length and timing."""
    (first, last), rules, best, best_kind = ends, network.rules, IMPOSSIBLE, 0
    for kind in range(len(rules.fleet)):
        vehicle = rules.fleet[kind]
        if kinds >> kind & 1:
            length = (
                network.outbound[vehicle.depot, first]
                + inner
                + network.inbound[vehicle.depot, last]
            )
            cost = int(driving_cost(vehicle, length, 1))
            if cost < best and can_drive(vehicle, length):
                is_untimed = timing.duration == IDLE
                if (
                    is_untimed
                    or overtime(vehicle, with_depot(rules, vehicle, first, timing, last)) == 0
                ):
                    best, best_kind = cost, kind
    return best, best_kind


@inlined
def untimed() -> Timing:
    """Return what tells `cheapest_kind` to ignore the clock."""
    return Timing(IDLE, 0, 0, 0)


@subroutine
def free_kind(network: Network, visits: Visits, available: Int64Array, site: int, rng: Rng) -> int:
    """Draw a kind that may deliver to the site and has a vehicle left, or return NOWHERE.

    Those from a nearer depot are likelier.
    """
    best, chosen = math.inf, NOWHERE
    for kind in range(len(available)):
        depot = network.rules.fleet[kind].depot
        draw = (1.0 + network.outbound[depot, site]) * (0.3 + uniform(rng))
        if (
            draw < best
            and may_deliver(network.rules, kind, site)
            and in_use(visits, kind) < available[kind]
        ):
            best, chosen = draw, kind
    return chosen


@inlined
def in_use(visits: Visits, kind: int) -> int:
    count = 0
    for route in range(len(visits.kind)):
        count += (visits.kind[route] == kind) & (visits.stop_count[route] > 0)
    return count
