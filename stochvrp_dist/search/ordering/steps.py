"""The kernels that Python calls: annealing one route by 2-opt and or-opt moves."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stochvrp_dist.arrays import BoolArray, Int32Array
from stochvrp_dist.kernels.compiling import inlined, kernel, natural, subroutine
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.kernels.rng import Rng, acceptance_threshold, randint, uniform
from stochvrp_dist.kernels.stops import reverse
from stochvrp_dist.search.params import OrderingParams

Places = NDArray[np.uint16]


@by_reference
class Sequence(NamedTuple):
    """A route on some days. Stop 0 is the depot, which has the first place and the last."""

    arcs: Int32Array  # [stop, stop]
    is_symmetric: bool
    neighbours: Int32Array  # [stop, rank]
    stops: Int32Array  # [place]
    place_of: Int32Array  # [stop]
    is_used: BoolArray  # [stop, day]
    earlier: Places  # [place, day] the last place up to this one that is driven to
    later: Places  # [place, day] the first from this one on
    affected: Int32Array  # scratch memory for some days
    params: OrderingParams
    rng: Rng


class Move(NamedTuple):
    """A run of places goes into the gap after another place. That may be the gap that it leaves."""

    first: int
    last: int
    gap: int
    turns: bool


@kernel
def link_days(route: Sequence) -> None:
    _relink(route, 0, len(route.stops) - 1)


@kernel
def anneal_order(route: Sequence, steps: int, temperature: float) -> None:
    for _ in range(steps):
        move = _propose(route)
        is_inside = 0 < move.first <= move.last < len(route.stops) - 1
        has_gap = 0 <= move.gap < len(route.stops) - 1 and not move.first <= move.gap <= move.last
        is_new = move.gap != move.first - 1 or (move.turns and move.first < move.last)
        if is_inside and has_gap and is_new:
            limit = acceptance_threshold(route.rng, temperature)
            if _is_within(route, move, limit):
                _make(route, move)


@inlined
def _propose(route: Sequence) -> Move:
    """Bring a stop next to one of its neighbours. The move may be impossible."""
    rng, params, count = route.rng, route.params, len(route.stops) - 2
    place, side, draw = 1 + randint(rng, count), randint(rng, 2), uniform(rng)
    near = _near_place(route, place)
    if draw < params.turning_chance:
        first, last = min(place, near) + side, max(place, near) + side - 1
        return Move(first, last, first - 1, True)
    gap = near - side
    if draw < params.turning_chance + params.splicing_chance:  # both ends of the run then fit
        end = _near_place(route, min(max(gap + 1 - side, 0), count + 1))
    else:
        length = int(math.pow(min(count, params.longest_run), uniform(rng) ** 2)) - 1
        end = place + length * (2 * randint(rng, 2) - 1)
    return Move(min(place, end), max(place, end), gap, (end < place) != side)


@inlined
def _near_place(route: Sequence, place: int) -> int:
    neighbours = route.neighbours[route.stops[place]]
    stop = neighbours[randint(route.rng, 1 + randint(route.rng, len(neighbours)))]
    return int(route.place_of[stop] if stop else (len(route.stops) - 1) * randint(route.rng, 2))


@inlined
def _is_within(route: Sequence, move: Move, limit: float) -> bool:
    """Price a move on more and more days, until it clearly loses or has seen them all."""
    days, ahead = route.is_used.shape[1], route.later[move.first]
    day, seen, total, squares = randint(route.rng, days), 0, 0.0, 0.0
    while seen < days:
        count = 0
        while count < route.params.days_between_looks and seen < days:
            route.affected[count] = day
            count += ahead[natural(day)] <= move.last
            day, seen = day + 1 if day + 1 < days else 0, seen + 1
        for index in range(count):
            change = float(_change_on(route, move, natural(route.affected[index])))
            total, squares = total + change, squares + change * change
        excess = total - limit * seen
        variance = (squares - total * total / seen) * (1 - seen / days)
        if excess > 0 and excess * excess > route.params.caution**2 * variance:
            return False
    if move.turns and not route.is_symmetric:
        total += _cost_of_turning(route, move)
    return bool(total <= limit * days)


@inlined
def _change_on(route: Sequence, move: Move, day: int) -> int:
    """Return by how much a day gets longer on which the run has an order, but for turning it."""
    first, last, gap, arcs = natural(move.first), natural(move.last), natural(move.gap), route.arcs
    head, tail = _stop(route, route.later[first, day]), _stop(route, route.earlier[last, day])
    before, after = route.earlier[natural(first - 1), day], route.later[last + 1, day]
    left, right = route.earlier[gap, day], route.later[gap + 1, day]
    left = _stop(route, before if (first <= left) & (left <= last) else left)
    right = _stop(route, after if (first <= right) & (right <= last) else right)
    start, end = _stop(route, before), _stop(route, after)
    saved = np.int64(arcs[start, head]) + arcs[tail, end] - arcs[start, end]
    head, tail = (tail, head) if move.turns else (head, tail)
    return int(np.int64(arcs[left, head]) + arcs[tail, right] - arcs[left, right] - saved)


@inlined
def _stop(route: Sequence, place: int) -> int:
    return natural(route.stops[place])


@subroutine
def _cost_of_turning(route: Sequence, move: Move) -> int:
    total = 0
    for place in range(move.first + 1, move.last + 1):
        stop, previous = route.stops[place], route.earlier[place - 1]
        for day in range(len(previous)):
            if route.is_used[stop, day] and previous[day] >= move.first:
                other = route.stops[previous[day]]
                total += route.arcs[stop, other] - route.arcs[other, stop]
    return total


@subroutine
def _make(route: Sequence, move: Move) -> None:
    (first, last, gap, turns), stops = move, route.stops
    if not turns:  # so that it is the right way round in the end
        reverse(stops, first, last)
    if gap < first:
        reverse(stops, gap + 1, first - 1)
    else:
        reverse(stops, last + 1, gap)
    first, last = min(first, gap + 1), max(last, gap)
    reverse(stops, first, last)
    _relink(route, first, last)


@subroutine
def _relink(route: Sequence, first: int, last: int) -> None:
    """Bring the links up to date for these places, and beyond them as far as any changes."""
    for place in range(first, last + 1):
        route.place_of[route.stops[place]] = place
    place = first
    while place < len(route.stops) and (_link(route, route.earlier, place, -1) or place <= last):
        place += 1
    place = last
    while place >= 0 and (_link(route, route.later, place, 1) or place >= first):
        place -= 1


@inlined
def _link(route: Sequence, links: Places, place: int, step: int) -> bool:
    is_used, own = route.is_used[route.stops[place]], links[place]
    beyond, changes = links[min(max(place + step, 0), len(links) - 1)], np.uint16(0)
    for day in range(len(own)):
        passed = beyond[day]
        link = np.uint16(place) if is_used[day] else passed
        changes = np.uint16(changes | (link ^ own[day]))
        own[day] = link
    return bool(changes)
