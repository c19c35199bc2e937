"""Choosing visits where rides have a price: a detour if idle stops are skipped, or a switch."""

import math

import numpy as np

from stochvrp_dist.kernels.compiling import if_rules, subroutine
from stochvrp_dist.kernels.index_set import members
from stochvrp_dist.kernels.network import NOWHERE, by_shift, may_deliver
from stochvrp_dist.kernels.rules import UNLIMITED, can_drive, driving_cost
from stochvrp_dist.kernels.tour import price_with, sum_up
from stochvrp_dist.kernels.visits import is_switch, stops_on, trips_in_use
from stochvrp_dist.search.coarse.flow import HALF, ZERO, Single, congested, least, most, plus
from stochvrp_dist.search.coarse.homing import worth_of_visit
from stochvrp_dist.search.coarse.loads import fare_of, least_detour, outdate, toll_of
from stochvrp_dist.search.coarse.shifts import list_in_shift, risk_of
from stochvrp_dist.search.coarse.skipping import (
    MOST_CHANCE,
    expected_stop,
    measure,
    ride_price,
    use_of,
)
from stochvrp_dist.search.coarse.state import Layout, SearchState, lateness_cost, may_visit

SLIGHT_DRIFT = 0.05  # up to which a route is not measured again for the choice of a place


@subroutine
def likeliest_place(
    state: SearchState, site: int, route: int, chance: float
) -> tuple[float, int, float]:
    """Return what a visit costs when it is used, its best place, and its strain on time."""
    network, layout, kind = state.network, state.layout, state.layout.visits.kind[route]
    if layout.routes[route].drift > SLIGHT_DRIFT:
        measure(state, route)
        outdate(state, route)
    is_timed, old_warp = len(state.costs.further.service) > 0, 0
    if is_timed:
        list_in_shift(state, route)
        old = sum_up(network, state.tour, kind)
        old_warp = old.time_warp
    vehicle, stops = network.rules.fleet[kind], stops_on(layout.visits, route)
    chances, arriving, leaving = state.stretch[0], state.stretch[1], state.stretch[2]
    count, inbound, outbound = len(stops), network.inbound[site], network.outbound[site]
    arriving[0], leaving[count] = inbound[vehicle.depot], outbound[vehicle.depot]
    for place in range(count):
        own = chances[place] = min(use_of(layout, stops[place], route).chance, MOST_CHANCE)
        arriving[place + 1] = own * inbound[stops[place]] + (1 - own) * arriving[place]
    for place in range(count - 1, -1, -1):
        own = chances[place]
        leaving[place] = own * outbound[stops[place]] + (1 - own) * leaving[place + 1]
    best, best_place, least_warp = math.inf, 0, UNLIMITED
    for place in range(count + 1):
        detour, warp = arriving[place] + leaving[place] - layout.legs[route, place] * (count > 0), 0
        if least_warp == old_warp and detour >= best:
            continue
        if is_timed:
            stop = expected_stop(state, vehicle.depot, site, chance, detour)
            warp = max(price_with(network, state.tour, kind, place, stop).time_warp, old_warp)
        if (warp, detour) < (least_warp, best):
            best, best_place, least_warp = detour, place, warp
    if not can_drive(vehicle, layout.routes[route].length * (count > 0) + chance * best):
        return math.inf, NOWHERE, 0.0
    lateness = lateness_cost(state, least_warp) - lateness_cost(state, old_warp)
    if by_shift(network):
        stop = expected_stop(state, vehicle.depot, site, chance, best)
        new = price_with(network, state.tour, kind, best_place, stop)
        if new.excess_trips > 0:
            return math.inf, NOWHERE, 0.0
        # The plain wages for the visit itself are in its price already.
        lateness = new.cost - old.cost - vehicle.time_cost * stop.time.duration
        lateness = max(lateness + risk_of(state, kind, new) - risk_of(state, kind, old), 0.0)
    return ride_price(state, kind, site, best), best_place, lateness


@if_rules(otherwise=(0.0, 0))
def first_place(state: SearchState, site: int, route: int) -> tuple[float, int]:
    """Return what a site's first visit adds to a route's cost, and its place or NOWHERE."""
    network, visits, chance = state.network, state.layout.visits, state.costs.further.chance[site]
    if not may_deliver(network, visits.kind[route], site):
        return math.inf, NOWHERE
    detour, place, lateness = likeliest_place(state, site, route, chance)
    charge = driving_cost(
        network.rules.fleet[visits.kind[route]], 0, trips_in_use(visits, route) == 0
    )
    return chance * detour + charge + lateness, place


@if_rules(otherwise=(0, 0))
def best_backup(state: SearchState, site: int, congestion_weight: Single) -> tuple[int, int]:
    """Return the nearby route, or NOWHERE, and the place where a further visit saves most."""
    network, layout, visits = state.network, state.layout, state.layout.visits
    price_with_tolls(state, layout, site, congestion_weight)
    chance, nearest = state.costs.further.chance[site], least_detour(layout, site)
    best = math.inf if visits.route_count[site] == 1 else 0.0
    best_route, best_place = NOWHERE, 0
    for route in members(state.nearby):
        is_open = state.region.owns_route[route] and may_visit(state, site, route)
        if not (is_open and may_deliver(network, visits.kind[route], site)):
            continue
        detour, place, lateness = likeliest_place(state, site, route, 0.0)
        worth = worth_of_visit(state, site, route)
        if place == NOWHERE or lateness > worth:
            continue
        switch = network.rules.switch_cost * is_switch(visits, site, route)
        fare = max(detour - nearest, 0.0) + switch
        saving = saving_at(state, site, route, fare, congestion_weight) + (worth - lateness)
        shortcut = min(detour - nearest + switch, 0.0)
        change = chance * (state.params.backup_closeness * detour + shortcut) - saving
        if change < best:
            best, best_route, best_place = change, route, place
    return best_route, best_place


@if_rules()
def note_detour(state: SearchState, route: int) -> None:
    """Find the detour of a visit that has just been added."""
    if state.network.rules.skips:
        measure(state, route)
        outdate(state, route)


@if_rules(otherwise=0.0)
def price_with_tolls(
    state: SearchState, layout: Layout, site: int, congestion_weight: Single
) -> float:
    """Do as `price_orders` does. Detours that are in the routes' lengths are not counted again."""
    costs, best, count = state.costs, state.best_price, layout.visits.route_count[site]
    if count == 0:
        return float(costs.off_price[site])
    nearest, paid, weight = least_detour(layout, site), 0.0, costs.further.toll_weight
    toll = toll_of(state, site, state.network.rules.switch_cost)
    for day in range(len(best)):
        best[day] = costs.threshold[site] + toll * weight[day]
    for slot in range(count):
        route, use = layout.visits.routes[site, slot], layout.uses[site, slot]
        load, settled = state.layout.load[route], state.accepted.load[route]
        toll = toll_of(state, site, fare_of(state, layout, site, slot) - nearest)
        paid += use.chance * (use.detour - nearest)
        for day in range(len(best)):
            price = most(congested(load[day], settled[day], congestion_weight), ZERO)
            best[day] = least(best[day], price + toll * weight[day])
    order, total = costs.orders[site], np.int32(0)
    for day in range(len(best)):
        total = plus(total, costs.weight[day] * order[day] * best[day])
    return float(total * costs.unit - paid)


@if_rules(otherwise=0.0)
def saving_at(
    state: SearchState, site: int, route: int, fare: float, congestion_weight: Single
) -> float:
    """Do as `saving_of_further_visit` does, where each order that rides there pays a fare."""
    toll = toll_of(state, site, fare)
    costs, load, settled = state.costs, state.layout.load[route], state.accepted.load[route]
    order, best, weight = costs.orders[site], state.best_price, costs.further.toll_weight
    handed_per_gap, slope, total = HALF / congestion_weight, HALF * congestion_weight, np.int32(0)
    for day in range(len(order)):
        offer = congested(load[day], settled[day], congestion_weight)
        bid = best[day] - toll * weight[day]
        handed = least(order[day], most(bid - most(offer, ZERO), ZERO) * handed_per_gap)
        gap = bid - slope * handed - most(offer + slope * handed, ZERO)
        total = plus(total, costs.weight[day] * handed * gap)
    return float(total * costs.unit)
