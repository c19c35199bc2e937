"""The kernel that Python calls: simulated annealing on true costs."""

import math

import numpy as np

from stochvrp_dist.kernels.compiling import inlined, kernel, subroutine
from stochvrp_dist.kernels.network import NOWHERE, round_trip
from stochvrp_dist.kernels.rng import acceptance_threshold, uniform
from stochvrp_dist.kernels.rules import can_drive, driving_cost
from stochvrp_dist.kernels.tour import place_of, shorten, tour_length
from stochvrp_dist.kernels.visits import is_visited_by
from stochvrp_dist.model.arrays import FloatArray
from stochvrp_dist.search.fine.edit import AWAY, HOME, Edit, stops_of, swap_in
from stochvrp_dist.search.fine.moves import KINDS, propose
from stochvrp_dist.search.fine.pricing import Sample, accept_if_cheaper
from stochvrp_dist.search.fine.repair import Change, describe
from stochvrp_dist.search.region import Region

SPARE_SLOTS = 4
DETOUR_CLASSES = 16
WINS, WORK = range(2)
LEAST_CHANCE = 0.01
POSSIBLE_SAVING = 0.5  # of a round trip


def new_record() -> FloatArray:
    """Make the [kind, class of detour, 2] WINS and WORK of moves. The last kind sums them all."""
    return np.ones((KINDS + 1, DETOUR_CLASSES, 2))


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
        kind = propose(network, visits, region, edit, rng)
        is_allowed, adds_visits, detour = _inspect(sample, region, edit)
        if not is_allowed:
            continue
        own, overall = record[kind, _detour_class(detour / temperature)], record[KINDS, 0]
        if uniform(rng) > max(LEAST_CHANCE, _yield(own, overall)):
            continue
        swap_in(edit, visits)
        describe(change, visits, edit, adds_visits)
        allowed = (acceptance_threshold(rng, temperature) - detour) / network.recourse_factor
        direct = driving_cost(network.vehicle, round_trip(network, edit.stops[HOME, 0]), 1)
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
    """Return whether the edit is allowed and changes visits, whether it adds one, and its cost."""
    network, visits = sample.network, sample.visits
    gained = lost = detour = opened = 0
    for side in (HOME, AWAY):
        route, stops = edit.route[side], stops_of(edit, side)
        if route == NOWHERE:
            continue
        before, length = gained + lost, tour_length(network, stops, len(stops))
        for site in stops:
            if not is_visited_by(visits, site, route):
                gained += 1
                is_crowded = visits.route_count[site] + 2 > visits.routes.shape[1]
                if is_crowded or not region.owns_site[site]:
                    return False, False, 0.0
        for site in visits.stops[route, : visits.stop_count[route]]:
            if place_of(stops, site) == NOWHERE:
                lost += 1
                if not region.owns_site[site]:
                    return False, False, 0.0
        if gained + lost == before:
            edit.route[side], edit.size[side] = NOWHERE, 0
            continue
        if not (can_drive(network.vehicle, length) and region.owns_route[route]):
            return False, False, 0.0
        old = tour_length(network, visits.stops[route], visits.stop_count[route])
        detour += length - old
        opened += int(len(stops) > 0) - int(visits.stop_count[route] > 0)
    return gained + lost > 0, gained > 0, driving_cost(network.vehicle, detour, opened)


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
    for route in edit.route:
        if route != NOWHERE:
            stops, count = sample.visits.stops[route], sample.visits.stop_count[route]
            shorten(sample.network, stops, count)
