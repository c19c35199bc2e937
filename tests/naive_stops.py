"""Slow, obvious twins of the kernels for pickups, several windows and breaks."""

from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement, product

import numpy as np

from tests.naive_rules import DEPOTS, LAST_MINUTE

ROUNDING = 1e-7


def with_stop_rules(random, problem):
    """Mix each rule into a problem of `naive_shifts` by chance, and at least one of them."""
    collects, has_gaps, rests = [
        (n >> bit & 1) for n in [1 + random.integers(7)] for bit in range(3)
    ]
    sites, clock, size = problem.sites, problem.clock, len(problem.sites)
    if collects:
        pickups = ("crates", "air")
        sites = replace(sites, loads=(*sites.loads, *pickups), pickups=pickups)
        clock = replace(clock, pickup=2, per_unit=0.5)
    if has_gaps:
        ends = np.sort(random.integers(0, LAST_MINUTE, (size, 6)), axis=1) + np.arange(6.0)
        windows = ends.reshape(size, 3, 2)
        windows[random.random(size) < 0.5, 2] = np.inf
        windows[:DEPOTS], windows[:DEPOTS, 0] = np.inf, (0, LAST_MINUTE)
        opens, closes = windows[:, 0, 0].copy(), np.where(np.isinf(windows), 0, windows).max((1, 2))
        opens[:DEPOTS] = clock.open[:DEPOTS]
        clock = replace(clock, open=opens, close=closes, windows=windows)
    fleet = [
        replace(
            v, break_time=float(random.choice([4, 9])), break_after=float(random.choice([35, 55]))
        )
        if rests and (kind == 0 or random.random() < 0.5)
        else v
        for kind, v in enumerate(problem.fleet)
    ]
    problem = replace(problem, sites=sites, clock=clock, fleet=tuple(fleet))
    is_unsure = problem.reach.is_impossible(np.full((1, *sites.day_shape), 6.0))[0]
    prices = problem.unserved_cost
    return replace(problem, unserved_cost=np.where(is_unsure, np.minimum(prices, 300), prices))


def random_orders(random, days, problem):
    """Where there are pickups, an order may have either direction or both."""
    shape = days, len(problem.sites), 1 + bool(problem.sites.pickups)
    orders = random.integers(1, 7, (*shape, 2)) * (random.random((*shape, 1)) < 0.75)
    orders[:, :DEPOTS] = 0
    return orders.reshape(*shape[:2], -1).astype(float)


def loads_on_the_way(problem, amounts):
    """Yield what a trip carries on leaving its depot, and after each of its [stop, load] orders."""
    width = len(problem.sites.deliveries)
    aboard = sum((own[:width] for own in amounts), np.zeros(width))
    yield aboard
    for own in amounts if problem.sites.pickups else ():
        yield (aboard := aboard - own[:width] + own[width:])


@cache
def shortest_shift(events, hours, break_time, break_after, longest=None):
    """Try every window at each event and every way to put breaks on the legs.

    An event is the minutes to get there, its windows and its service.
    """
    events, best = [*events, (0, (hours,), 0)], np.inf
    busy, longest = sum(way + there for way, _, there in events), longest or hours[1] - hours[0]
    for windows in product(*(windows for _, windows, _ in events)):
        unrested = _shortest(events, windows, (), hours[0], 0, np.inf)
        # The two stretches round a break that is needed are together longer than one may be.
        for breaks in range(1 + int(2 * min(longest, best) / break_after) if break_time else 1):
            least = max(unrested, busy + breaks * break_time)
            if busy <= (breaks + 1) * break_after + ROUNDING and least <= longest + ROUNDING:
                for legs in combinations_with_replacement(range(len(events) - 1), breaks):
                    if least < best:
                        found = _shortest(events, windows, legs, hours[0], break_time, break_after)
                        best = min(best, found)
    return best


def _shortest(events, windows, legs, opens, break_time, break_after):
    """Solve the system of differences between the departure, the starts and the breaks."""
    size = 2 + len(events) + len(legs)
    most = np.full((size, size), np.inf)  # by how much each time may lie after each other
    np.fill_diagonal(most, 0)

    def apart(earlier, later, least, greatest=np.inf):
        most[earlier, later] = min(most[earlier, later], greatest)
        most[later, earlier] = min(most[later, earlier], -least)

    midnight, departure, node = 0, 1, 2
    apart(midnight, departure, opens)
    last, served, rested, pause = departure, 0, departure, 0
    for leg, ((way, _, service), window) in enumerate(zip(events, windows, strict=True)):
        own = range(node, node + legs.count(leg))
        here, node = own.stop, own.stop + 1
        for begins in own:
            apart(last, begins, served)
            apart(rested, begins, pause, pause + break_after)
            apart(begins, here, break_time)
            rested, pause = begins, break_time
        apart(last, here, served + way + len(own) * break_time)
        apart(midnight, here, *window)
        last, served = here, service
    apart(rested, last, 0, pause + break_after)
    for through in range(size):
        most = np.minimum(most, most[:, [through]] + most[through])
    return -most[last, departure] if most.diagonal().min() > -ROUNDING else np.inf


def after_work(now, minutes, breaks, break_time):
    """Return when so much driving or loading is done, which the breaks interrupt."""
    for begins in breaks:
        if begins + break_time > now + 1e-5 and begins < now + minutes - 1e-5:
            now, minutes = begins + break_time, minutes - max(begins - now, 0)
    return now + minutes


def assert_rested(vehicle, shift):
    pauses = [(begins, begins + vehicle.break_time) for begins in shift["breaks"]]
    marks = [shift["departure"], *(mark for pause in pauses for mark in pause), shift["return"]]
    for begins, ends in zip(marks[::2], marks[1::2], strict=True):
        assert -1e-5 <= ends - begins <= (vehicle.break_after or np.inf) + 1e-5
