"""The moves. Each drafts an edit of a site's route (home) and of a neighbour's (away)."""

from stochvrp_dist.arrays import Int32Array
from stochvrp_dist.kernels.compiling import if_rules, inlined, subroutine
from stochvrp_dist.kernels.fleet import free_kind
from stochvrp_dist.kernels.network import (
    NOWHERE,
    Network,
    collects,
    may_be_shortened,
    order_matters,
    skips,
    vehicle_of,
)
from stochvrp_dist.kernels.rng import Rng, between, randint, uniform
from stochvrp_dist.kernels.stops import place_of, reverse, shorten
from stochvrp_dist.kernels.visits import Visits, empty_route, stops_on, trips_each, trips_in_use
from stochvrp_dist.search.fine.edit import (
    AWAY,
    HOME,
    Edit,
    draft,
    exclude,
    extend,
    include,
    stops_of,
)
from stochvrp_dist.search.fine.state import MOVE_COUNT, FineState

COPY, DROP, RELOCATE, SWAP, TRADE, REPLACE, TAILS, OPEN, SPLIT, CLOSE = range(10)
RETYPE, REORDER, REVERSE, SHIFT_RUN = range(10, MOVE_COUNT)
LONGEST_RUN = 8
TURNING_CHANCE = 0.05  # that a reordering only turns the whole route round
# One of these is drawn, so a move is as likely as it is frequent here.
MOVES = 4 * (COPY, DROP, RELOCATE, SWAP, TRADE, REPLACE) + (TAILS, TAILS, OPEN, SPLIT, CLOSE)


@subroutine
def propose(state: FineState) -> int:
    """Draft a random move, and return which it is. It may change nothing."""
    network, visits, rng = state.work.network, state.work.visits, state.work.rng
    region, edit = state.region, state.edit
    move, site = MOVES[randint(rng, len(MOVES))], region.sites[randint(rng, len(region.sites))]
    other = _neighbour(state, site)
    home, away = _any_route(visits, site, rng), _any_route(visits, other, rng)
    if move == DROP and skips(network):  # where a visit costs nothing unless it is used
        move = RELOCATE
    if move in (OPEN, SPLIT):
        away = empty_route(visits, region.owns_route)
        if trips_each(visits) > 1:  # then it may as well be a further trip of a vehicle that is out
            trip = randint(rng, len(visits.stop_count))
            away = trip if visits.stop_count[trip] == 0 else away
    elif uniform(rng) < state.params.any_route_chance:
        away = randint(rng, len(visits.stop_count))
    draft(edit, visits, HOME, home)
    draft(edit, visits, AWAY, NOWHERE if away == home else away)
    own = _vary_vehicles_and_order(state, site, other)
    if own != NOWHERE:
        return own
    stops = visits.stops[max(home, 0), : edit.size[HOME]]
    place = place_of(stops, site)
    if home == NOWHERE:
        include(network, edit, AWAY, site)
        return COPY
    if move in (COPY, DROP, RELOCATE):
        run = stops[place : place + 1 + int(3 * uniform(rng) ** 3)]
        _hand_over(network, edit, run, move != DROP, move != COPY)
    elif move in (OPEN, SPLIT):
        run = stops[place : place + 1 + randint(rng, len(stops))]
        _hand_over(network, edit, run, True, move == SPLIT)
    elif move == CLOSE:
        _hand_over(network, edit, stops, uniform(rng) < 0.5, True)
    elif move == SWAP:
        _swap(network, edit, site, other)
    elif move == TRADE:
        _trade(network, visits, edit, site, rng)
    elif move == REPLACE:
        exclude(edit, HOME, site)
        include(network, edit, HOME, other)
    elif edit.route[AWAY] != NOWHERE:
        _exchange_tails(network, visits, edit, place + 1, other)
    return move


@if_rules(otherwise=NOWHERE)
def _vary_vehicles_and_order(state: FineState, site: int, other: int) -> int:
    """Choose the drafts' vehicles, or reorder stops. Return the move if that is all of it."""
    network, visits, rng = state.work.network, state.work.visits, state.work.rng
    region, edit, params = state.region, state.edit, state.params
    edit.service_share[0], draw = between(rng, 0.5, 1.0), uniform(rng)
    is_by_days = network.rules.skips or collects(network)
    if is_by_days:
        edit.chosen_days[0] = randint(rng, len(state.changed))
        edit.chosen_days[1] = params.placing_days
    if edit.route[AWAY] != NOWHERE and trips_in_use(visits, edit.route[AWAY]) == 0:
        edit.kind[AWAY] = max(free_kind(network, visits, region.available, site, rng), 0)
    if edit.route[HOME] == NOWHERE:
        return NOWHERE
    if len(region.available) > 1 and draw < 3 * params.retype_chance:
        _retype(state, site)
        return RETYPE if draw < params.retype_chance else NOWHERE
    if order_matters(network) and draw > 1 - params.reorder_chance:
        stops = stops_on(visits, edit.route[HOME])
        if is_by_days and uniform(rng) < TURNING_CHANCE:
            reverse(edit.stops[HOME], 0, len(stops) - 1)
            return REVERSE
        if is_by_days and place_of(stops, other) != NOWHERE and uniform(rng) < 0.5:
            return _bring_together(stops_of(edit, HOME), site, other, rng)
        first = place_of(stops, site)
        run = stops[first : first + 1 + randint(rng, 3)]
        for stop in run:
            exclude(edit, HOME, stop)
        for stop in run:
            include(network, edit, HOME, stop)
        _shorten_side(network, edit, HOME)
        return REORDER
    return NOWHERE


@inlined
def _bring_together(stops: Int32Array, site: int, other: int, rng: Rng) -> int:
    """Make two stops of one route adjacent, by 2-opt or by moving a run. Return the move."""
    one, two = place_of(stops, site), place_of(stops, other)
    first, last, is_onward = min(one, two), max(one, two), randint(rng, 2)
    first, last = first + is_onward, last + is_onward - 1
    reverse(stops, first, last)
    if last <= first or uniform(rng) < 0.4:
        return REVERSE
    # Only a short run at the far end stays where that has put it.
    size = min(1 + int(LONGEST_RUN * uniform(rng) ** 2), last - first)
    if is_onward:
        reverse(stops, first + size, last)
    else:
        reverse(stops, first, last - size)
    return SHIFT_RUN


@inlined
def _retype(state: FineState, site: int) -> None:
    """Exchange the two sides' vehicles, or give one side a vehicle that is free."""
    edit, rng = state.edit, state.work.rng
    side = randint(rng, 2) if edit.size[AWAY] > 0 else HOME
    if side == AWAY and edit.kind[HOME] != edit.kind[AWAY] and uniform(rng) < 0.5:
        edit.kind[HOME], edit.kind[AWAY] = edit.kind[AWAY], edit.kind[HOME]
        return
    kind = free_kind(state.work.network, state.work.visits, state.region.available, site, rng)
    if kind != NOWHERE:
        edit.kind[side] = kind


@inlined
def _shorten_side(network: Network, edit: Edit, side: int) -> None:
    if may_be_shortened(network):
        depot = vehicle_of(network, edit.kind[side]).depot
        shorten(network, depot, edit.stops[side], edit.size[side])


@inlined
def _hand_over(network: Network, edit: Edit, run: Int32Array, joins: bool, leaves: bool) -> None:
    for site in run:
        if joins:
            include(network, edit, AWAY, site)
        if leaves:
            exclude(edit, HOME, site)


@inlined
def _swap(network: Network, edit: Edit, site: int, other: int) -> None:
    exclude(edit, HOME, site)
    exclude(edit, AWAY, other)
    include(network, edit, HOME, other)
    include(network, edit, AWAY, site)


@inlined
def _trade(network: Network, visits: Visits, edit: Edit, site: int, rng: Rng) -> None:
    """Put the site on both routes, and remove from one of them a site that has another route."""
    side = randint(rng, 2)
    stops = stops_of(edit, side)
    first = randint(rng, len(stops))
    for step in range(len(stops)):
        shared = stops[(first + step) % len(stops)]
        if visits.route_count[shared] > 1:
            exclude(edit, side, shared)
            break
    include(network, edit, AWAY, site)


@inlined
def _exchange_tails(network: Network, visits: Visits, edit: Edit, cut: int, other: int) -> None:
    home = visits.stops[edit.route[HOME], : edit.size[HOME]]
    away = visits.stops[edit.route[AWAY], : edit.size[AWAY]]
    other_cut = max(0, place_of(away, other))
    edit.size[HOME], edit.size[AWAY] = cut, other_cut
    extend(edit, HOME, away[other_cut:])
    extend(edit, AWAY, home[cut:])
    for side in (HOME, AWAY):
        _shorten_side(network, edit, side)


@inlined
def _neighbour(state: FineState, site: int) -> int:
    """Draw one of the site's neighbours. The nearer ones are likelier."""
    neighbours, rng = (
        state.work.network.neighbours[site, : state.params.neighbours_asked],
        state.work.rng,
    )
    if len(neighbours) == 0:
        return site
    return int(neighbours[randint(rng, 1 + randint(rng, len(neighbours)))])


@inlined
def _any_route(visits: Visits, site: int, rng: Rng) -> int:
    count = visits.route_count[site]
    return int(visits.routes[site, randint(rng, count)]) if count else NOWHERE
