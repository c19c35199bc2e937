"""The kernel that Python calls: simulated annealing on true costs."""

import math

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.kernels.compiling import if_rules, inlined, kernel, subroutine
from stochvrp_dist.kernels.fleet import in_use, may_deliver, vehicle_of
from stochvrp_dist.kernels.network import NOWHERE, Network, round_trip
from stochvrp_dist.kernels.rng import acceptance_threshold, uniform
from stochvrp_dist.kernels.rules import can_drive, driving_cost, route_change
from stochvrp_dist.kernels.timing import can_drive_idle, is_timed
from stochvrp_dist.kernels.tour import place_of, shorten, tour_length
from stochvrp_dist.kernels.visits import Visits, is_visited_by
from stochvrp_dist.search.fine.edit import AWAY, HOME, Edit, stops_of, swap_in
from stochvrp_dist.search.fine.moves import MOVE_COUNT, propose
from stochvrp_dist.search.fine.pricing import Sample, accept_if_cheaper
from stochvrp_dist.search.fine.repair import Change, describe
from stochvrp_dist.search.region import Region

SPARE_SLOTS = 4
DETOUR_CLASSES = 16
WINS, WORK = range(2)
LEAST_CHANCE = 0.01
POSSIBLE_SAVING = 0.5  # of a round trip


def new_record() -> FloatArray:
    """Make the [move, class of detour, 2] WINS and WORK of moves. The last move sums them all."""
    return np.ones((MOVE_COUNT + 1, DETOUR_CLASSES, 2))


@kernel
def anneal(
    sample: Sample,
    region: Region,
    scratch: tuple[Edit, Change],
    record: FloatArray,
    effort: int,
    temperature: float,
) -> None:
    """Try moves until about `effort` searches for room have been made."""
    network, visits, rng = sample.network, sample.visits, sample.work.rng
    edit, change = scratch
    while effort > 0:
        effort -= 1
        move = propose(network, visits, region, edit, rng)
        is_allowed, adds_visits, detour = _inspect(sample, region, edit)
        if not is_allowed:
            continue
        own, overall = record[move, _detour_class(detour / temperature)], record[MOVE_COUNT, 0]
        if uniform(rng) > max(LEAST_CHANCE, _yield(own, overall)):
            continue
        swap_in(edit, visits)
        describe(network, change, visits, edit, adds_visits)
        allowed = (acceptance_threshold(rng, temperature) - detour) / network.recourse_factor
        vehicle = vehicle_of(network, edit.kind[HOME])
        direct = driving_cost(vehicle, round_trip(network, edit.stops[HOME, 0], vehicle.depot), 1)
        possible_saving = POSSIBLE_SAVING * direct if adds_visits else 0.0
        wins, work = accept_if_cheaper(sample, change, allowed, possible_saving)
        if wins:
            _shorten_routes(sample, edit)
        else:
            swap_in(edit, visits)
        for tally in (own, overall):
            tally[WINS] += wins
            tally[WORK] += work
        effort -= work


@subroutine
def _inspect(sample: Sample, region: Region, edit: Edit) -> tuple[bool, bool, float]:
    """Return whether the edit is allowed and new, whether it adds a visit, and what it costs."""
    network, visits = sample.network, sample.visits
    gained, lost, altered, detour, charges = 0, 0, False, 0.0, 0.0
    for side in (HOME, AWAY):
        route, stops = edit.route[side], stops_of(edit, side)
        if route == NOWHERE:
            continue
        before = gained + lost
        for site in stops:
            if not is_visited_by(visits, site, route):
                gained += 1
                is_crowded = visits.route_count[site] + 2 > visits.routes.shape[1]
                is_crowded |= _visits_after(visits, edit, site) > region.most_visits[site]
                if (
                    is_crowded
                    or not region.owns_site[site]
                    or _is_barred(network, edit.kind[side], site)
                ):
                    return False, False, 0.0
        for site in visits.stops[route, : visits.stop_count[route]]:
            if place_of(stops, site) == NOWHERE:
                lost += 1
                if not region.owns_site[site]:
                    return False, False, 0.0
        if gained + lost == before and not _is_altered(network, visits, edit, side):
            edit.route[side], edit.size[side] = NOWHERE, 0
            continue
        vehicle, old = vehicle_of(network, edit.kind[side]), vehicle_of(network, visits.kind[route])
        length = tour_length(network, vehicle.depot, stops, len(stops))
        if not (can_drive(vehicle, length) and region.owns_route[route]):
            return False, False, 0.0
        count = visits.stop_count[route]
        old_length = tour_length(network, old.depot, visits.stops[route], count)
        driving, charge = route_change(vehicle, length, len(stops), old, old_length, count)
        altered, detour, charges = True, detour + driving, charges + charge
    return (
        altered and _keeps_further_rules(network, visits, region, edit),
        gained > 0,
        detour + charges,
    )


@inlined
def _visits_after(visits: Visits, edit: Edit, site: int) -> int:
    count = visits.route_count[site]
    for side in (HOME, AWAY):
        is_listed = place_of(stops_of(edit, side), site) != NOWHERE
        count += int(is_listed) - int(is_visited_by(visits, site, edit.route[side]))
    return int(count)


@if_rules(otherwise=False)
def _is_barred(network: Network, kind: int, site: int) -> bool:
    """Tell whether the kind may not deliver to the site."""
    return not may_deliver(network.rules, kind, site)


@if_rules(otherwise=False)
def _is_altered(network: Network, visits: Visits, edit: Edit, side: int) -> bool:
    """Tell whether a side with the same sites has another vehicle, or an order that may matter."""
    route, stops = edit.route[side], stops_of(edit, side)
    is_altered = len(stops) > 0 and edit.kind[side] != visits.kind[route]
    for place in range(len(stops) if network.rules.is_timed else 0):
        is_altered |= stops[place] != visits.stops[route, place]
    return bool(is_altered)


@if_rules(otherwise=True)
def _keeps_further_rules(network: Network, visits: Visits, region: Region, edit: Edit) -> bool:
    """Tell whether there are vehicles for the edit, and time to drive it without deliveries."""
    for side in (HOME, AWAY):
        kind, stops = edit.kind[side], stops_of(edit, side)
        if len(stops) == 0:
            continue
        used = in_use(visits, kind)
        for each in (HOME, AWAY):
            route = edit.route[each]
            if route != NOWHERE:
                used += edit.kind[each] == kind and edit.size[each] > 0
                used -= visits.kind[route] == kind and visits.stop_count[route] > 0
        if used > region.available[kind] or not can_drive_idle(network.rules, kind, stops):
            return False
    return True


@inlined
def _detour_class(detour: float) -> int:
    size = min(int(math.log2(1 + abs(detour))), DETOUR_CLASSES // 2 - 1)
    return 2 * size + (detour > 0)


@inlined
def _yield(own: FloatArray, overall: FloatArray) -> float:
    """Return a move's wins per work, over that of all moves; a new one counts as average."""
    usual = overall[WINS] / overall[WORK]
    return float(own[WINS] / (own[WORK] * usual + 1))


@inlined
def _shorten_routes(sample: Sample, edit: Edit) -> None:
    """Shorten the edited routes, unless the days' answers rest on the order of their stops."""
    network, visits = sample.network, sample.visits
    for route in edit.route:
        if route != NOWHERE and not is_timed(network):
            depot = vehicle_of(network, visits.kind[route]).depot
            shorten(network, depot, visits.stops[route], visits.stop_count[route])
