"""A plan with its split loads, and the steps that change it.

A search keeps two layouts. It changes one, marks what it touched, and then copies the marked
parts to the other to accept the change, or back to reject it.
"""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.model.arrays import BoolArray, Float32Array, Int32Array, RecordArray
from stochvrp_dist.model.kernel import inlined, subroutine, view
from stochvrp_dist.model.network import Network
from stochvrp_dist.recourse.tour import stop_at
from stochvrp_dist.recourse.visits import Visits
from stochvrp_dist.search.fluid import flow
from stochvrp_dist.search.fluid.terms import Terms

MOST_VISITS = 4  # of one site

ROUTE = np.dtype(
    [
        ("length", "i8"),
        ("overflow", "i8"),  # a sum of penalties, or STALE
        ("demand", "f8"),  # the sum of its sites' mean orders
        ("cheapness", "f8"),  # the same sum, each over the site's trip price
    ]
)
STALE = -1


class Layout(NamedTuple):
    visits: Visits
    routes: RecordArray  # [route] ROUTE
    load: Float32Array  # [route, day] in vehicles, less the onset
    part: Float32Array  # [site, slot, day] of the order that rides on that visit


class Marks(NamedTuple):
    """A set of small integers that lists its members in the order they came."""

    has: BoolArray
    members: Int32Array  # the last cell is their number


class Touched(NamedTuple):
    routes: Marks
    sites: Marks


def empty_layout(terms: Terms, routes: int) -> Layout:
    sites, days = terms.orders.shape
    visits = Visits(
        np.zeros((routes, sites), np.int32),
        np.zeros(routes, np.int32),
        np.zeros((sites, MOST_VISITS), np.int32),
        np.zeros(sites, np.int32),
    )
    load = np.full((routes, days), -terms.onset, np.float32)
    part = np.zeros((sites, MOST_VISITS, days), np.float32)
    return Layout(visits, np.zeros(routes, ROUTE), load, part)


def new_marks(size: int) -> Marks:
    return Marks(np.zeros(size, bool), np.zeros(size + 1, np.int32))


@inlined
def mark(marks: Marks, member: int) -> None:
    if not marks.has[member]:
        marks.has[member] = True
        marks.members[marks.members[-1]] = member
        marks.members[-1] += 1


@view
def marked(marks: Marks) -> Int32Array:
    return marks.members[: marks.members[-1]]


@inlined
def clear(marks: Marks) -> None:
    for member in marked(marks):
        marks.has[member] = False
    marks.members[-1] = 0


@inlined
def overflow_price(layout: Layout, route: int) -> float:
    """A harmonic mean over its sites, since a full route sheds the orders nearest the depot."""
    record = layout.routes[route]
    return float(record.demand / record.cheapness) if layout.visits.stop_count[route] else 0.0


@inlined
def price_with(terms: Terms, layout: Layout, route: int, site: int) -> float:
    record, order = layout.routes[route], terms.mean_order[site]
    return float((record.demand + order) / (record.cheapness + order / terms.trip_price[site]))


@inlined
def overflow_of(terms: Terms, layout: Layout, route: int) -> int:
    record = layout.routes[route]
    if record.overflow == STALE:
        record.overflow = flow.overflow(layout.load[route], terms.weight, terms.width)
    return int(record.overflow)


@inlined
def overflow_cost(terms: Terms, layout: Layout, route: int) -> float:
    return overflow_price(layout, route) * overflow_of(terms, layout, route) * terms.unit


@subroutine
def add_visit(
    network: Network, terms: Terms, layout: Layout, touched: Touched, visit: tuple[int, int, int]
) -> None:
    """Add (site, route, place). A site's first visit takes its whole order; others take none."""
    (site, route, place), visits = visit, layout.visits
    stops, count, slot = visits.stops[route], visits.stop_count[route], visits.route_count[site]
    for index in range(count, place, -1):
        stops[index] = stops[index - 1]
    stops[place] = site
    visits.stop_count[route] += 1
    visits.routes[site, slot] = route
    visits.route_count[site] += 1
    _account(network, terms, layout, route, place, 1)
    flow.assign(layout.part[site, slot], terms.orders[site], 1 if slot == 0 else 0)
    if slot == 0:
        _shift_load(layout, touched, route, terms.orders[site], 1)
    mark(touched.routes, route)
    mark(touched.sites, site)


@subroutine
def drop_visit(
    network: Network, terms: Terms, layout: Layout, touched: Touched, route: int, place: int
) -> None:
    """What rode there moves to another of the site's visits, if it has one."""
    visits, stops = layout.visits, layout.visits.stops[route]
    site = stops[place]
    _account(network, terms, layout, route, place, -1)
    visits.stop_count[route] -= 1
    for index in range(place, visits.stop_count[route]):
        stops[index] = stops[index + 1]
    visits.route_count[site] -= 1
    slot, last, parts = 0, visits.route_count[site], layout.part[site]
    while visits.routes[site, slot] != route:
        slot += 1
    _shift_load(layout, touched, route, parts[slot], -1)
    if last > 0:
        heir = 0 if slot == last else last
        _shift_load(layout, touched, visits.routes[site, heir], parts[slot], 1)
        flow.add(parts[min(slot, heir)], parts[last], 1)
        visits.routes[site, slot] = visits.routes[site, last]
    mark(touched.sites, site)


@inlined
def balance_site(terms: Terms, layout: Layout, touched: Touched, site: int) -> None:
    routes = layout.visits.routes[site]
    for later in range(1, layout.visits.route_count[site]):
        for earlier in range(later):
            prices = overflow_price(layout, routes[earlier]), overflow_price(layout, routes[later])
            dear, cheap = (earlier, later) if prices[0] > prices[1] else (later, earlier)
            loads = layout.load[routes[dear]], layout.load[routes[cheap]]
            parts = layout.part[site, dear], layout.part[site, cheap]
            flow.balance(loads, parts, min(prices) / max(prices), terms.width)
            _outdate(layout, touched, routes[dear])
            _outdate(layout, touched, routes[cheap])
    mark(touched.sites, site)


@subroutine
def cost_change(terms: Terms, layout: Layout, before: Layout, touched: Touched) -> float:
    change = 0.0
    for route in marked(touched.routes):
        change += layout.routes[route].length - before.routes[route].length
        change += overflow_cost(terms, layout, route) - overflow_cost(terms, before, route)
    for site in marked(touched.sites):
        is_off, was_off = layout.visits.route_count[site] == 0, before.visits.route_count[site] == 0
        change += terms.off_price[site] * (int(is_off) - int(was_off))
    return change


@subroutine
def copy_touched(source: Layout, target: Layout, touched: Touched) -> None:
    for route in marked(touched.routes):
        target.routes[route] = source.routes[route]
        target.visits.stop_count[route] = source.visits.stop_count[route]
        for place in range(source.visits.stop_count[route]):
            target.visits.stops[route, place] = source.visits.stops[route, place]
        flow.assign(target.load[route], source.load[route], 1)
    for site in marked(touched.sites):
        target.visits.route_count[site] = source.visits.route_count[site]
        for slot in range(source.visits.route_count[site]):
            target.visits.routes[site, slot] = source.visits.routes[site, slot]
            flow.assign(target.part[site, slot], source.part[site, slot], 1)
    clear(touched.routes)
    clear(touched.sites)


@inlined
def _account(
    network: Network, terms: Terms, layout: Layout, route: int, place: int, sign: int
) -> None:
    stops, count = layout.visits.stops[route], layout.visits.stop_count[route]
    site, record = stops[place], layout.routes[route]
    before, after = stop_at(stops, count, place - 1), stop_at(stops, count, place + 1)
    through = network.inbound[site, before] + network.outbound[site, after]
    record.length += sign * (through - network.outbound[before, after])
    record.demand += sign * terms.mean_order[site]
    record.cheapness += sign * terms.mean_order[site] / terms.trip_price[site]
    if count + sign == 0:
        record.demand = record.cheapness = 0.0  # not what rounding has left


@inlined
def _shift_load(
    layout: Layout, touched: Touched, route: int, amount: Float32Array, sign: int
) -> None:
    flow.add(layout.load[route], amount, sign)
    _outdate(layout, touched, route)


@inlined
def _outdate(layout: Layout, touched: Touched, route: int) -> None:
    layout.routes[route].overflow = STALE
    mark(touched.routes, route)
