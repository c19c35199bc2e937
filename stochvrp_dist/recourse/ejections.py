"""The links of a chain: what an order lacks on a route, and whose ejection would make it fit."""

from stochvrp_dist.kernels.compiling import by_rules, inlined, natural, subroutine
from stochvrp_dist.kernels.network import NOWHERE, by_shift
from stochvrp_dist.kernels.rules import LOADS, UNLIMITED, added, excess_load, load_in, spare_room
from stochvrp_dist.kernels.shift import is_drivable, store_shift
from stochvrp_dist.kernels.tour import prepare, price_without
from stochvrp_dist.kernels.visits import lead_of, stops_on, trips_beside
from stochvrp_dist.recourse.rides import BARRED, add_load, list_route, shortfall
from stochvrp_dist.recourse.shifts import planned_trip
from stochvrp_dist.recourse.state import Day
from stochvrp_dist.recourse.workspace import ROUTE_BITS, Workspace


@inlined
def _plain_lack(work: Workspace, day: Day, index: int, route: int) -> int:
    link = work.links[index]
    load = day.load[route] + day.orders[natural(link.site)].demand
    if _may_pass(work, index, route):
        while link.parent != NOWHERE:
            parent = work.links[link.parent]
            if link.route == route:
                load += day.orders[parent.site].demand - day.orders[link.site].demand
            link = parent
    return int(-spare_room(work.network.vehicle, load))


@subroutine
def _general_lack(work: Workspace, day: Day, index: int, route: int) -> int:
    _preview(work, day, index, route, 1)
    lack = shortfall(work, day, work.links[index].site, route)
    _preview(work, day, index, route, -1)
    return lack


# The room that a link's order lacks on a route, once the chain before it has moved.
lack_in_chain = by_rules(_plain_lack, _general_lack)


@inlined
def _plain_push_out(
    work: Workspace, day: Day, parent: int, route: int, lack: int, size: int
) -> int:
    mark, search = work.route_seen[route], work.search[0]
    if mark.search != search.number:
        mark.search, mark.lack, mark.earlier = search.number, UNLIMITED, search.route
        search.route = route
    if mark.lack <= lack:
        return size
    first, leaves, known = size, 0, mark.lack
    mark.lack, mark.link = lack, parent
    for stop in range(work.visits.stop_count[route]):  # branches here would be mispredicted
        site = natural(work.visits.stops[route, stop])
        order, can_move = day.orders[site], work.visits.route_count[site] > 1
        makes_room = (order.route == route) & (lack <= order.demand) & (order.demand < known)
        work.links[natural(size)].site = site
        size += makes_room & can_move
        leaves += makes_room & (not can_move)
    search.leaves += leaves
    _link_listed(work, first, size, route, parent)
    return size


@subroutine
def _general_push_out(
    work: Workspace, day: Day, parent: int, route: int, lack: int, size: int
) -> int:
    if lack == BARRED:
        return size
    network, kind, entering = work.network, work.visits.kind[route], work.links[parent].site
    _preview(work, day, parent, route, 1)
    load = added(load_in(day.load, LOADS * route), load_in(day.orders[entering].load, 0), 1)
    place = NOWHERE
    for site in stops_on(work.visits, route):
        order = day.orders[site]
        is_seen = work.site_seen[site] == work.search[0].number
        if order.route != route or is_seen or work.is_loaded[site]:
            continue
        if excess_load(network.rules.fleet[kind], added(load, load_in(order.load, 0), -1)) > 0:
            continue
        if network.rules.is_limited:
            if place == NOWHERE:  # only now, as most orders have been seen or are too small
                list_route(work, day, entering, route)
                prepare(network, work.tour, kind)
                place = 0
            while work.tour.stops[place].first != site:
                place += 1
            if not is_drivable(price_without(network, work.tour, kind, place)):
                continue
        add_link(work, size, site, route, parent)
        work.site_seen[site] = work.search[0].number
        size += 1
    _preview(work, day, parent, route, -1)
    return size


# Add to the tree each order on the route whose ejection lets the link's order fit; return its size.
push_out = by_rules(_plain_push_out, _general_push_out)


@inlined
def _plain_leaves(work: Workspace, day: Day, size: int) -> int:
    route = work.search[0].route
    while route != NOWHERE:
        mark, first = work.route_seen[route], size
        for stop in range(work.visits.stop_count[route]):
            site = natural(work.visits.stops[natural(route), stop])
            order, work.links[natural(size)].site = day.orders[site], site
            is_leaf = work.visits.route_count[site] == 1
            size += is_leaf & (order.route == route) & (order.demand >= mark.lack)
        _link_listed(work, first, size, route, mark.link)
        route = mark.earlier
    return size


@inlined
def _no_leaves(work: Workspace, day: Day, size: int) -> int:
    return size


# Add the orders that have no other route, and return the tree's size. They can only go to recourse,
# so a plain problem leaves them out of the tree until it has found no room.
add_leaves = by_rules(_plain_leaves, _no_leaves)


@inlined
def _link_listed(work: Workspace, first: int, stop: int, route: int, parent: int) -> None:
    """Complete a range of links that so far hold only their sites."""
    for index in range(first, stop):
        add_link(work, index, work.links[index].site, route, parent)


@inlined
def _preview(work: Workspace, day: Day, index: int, route: int, sign: int) -> None:
    """Make the chain's moves up to a link, where they change this route's vehicle; -1 undoes."""
    if not _may_pass(work, index, route):
        return
    link = work.links[index]
    while link.parent != NOWHERE:
        parent = work.links[link.parent]
        if lead_of(work.visits, link.route) == lead_of(work.visits, route):
            # An order that goes from one of the vehicle's trips to another was met a link earlier.
            if sign < 0 or day.orders[link.site].route == link.route:
                day.orders[link.site].route = NOWHERE if sign > 0 else link.route
            day.orders[parent.site].route = link.route if sign > 0 else parent.route
            add_load(work, day, link.route, link.site, -sign)
            add_load(work, day, link.route, parent.site, sign)
        link = parent
    if by_shift(work.network):
        for trip in trips_beside(work.visits, route):
            store_shift(day.turns[trip], planned_trip(work, day, trip, NOWHERE))


@inlined
def _may_pass(work: Workspace, index: int, route: int) -> bool:
    """Tell whether the chain up to a link may have changed the route's vehicle."""
    return bool(work.links[index].passed & _bit_of(work, route))


@inlined
def _bit_of(work: Workspace, route: int) -> int:
    return 1 << lead_of(work.visits, route) % ROUTE_BITS


@inlined
def start_tree(work: Workspace, site: int) -> None:
    search, root = work.search[0], work.links[0]
    search.number, search.route, search.leaves = search.number + 1, NOWHERE, 0
    root.site, root.route, root.parent, root.depth, root.passed = site, NOWHERE, NOWHERE, 0, 0
    work.site_seen[site] = search.number


@inlined
def add_link(work: Workspace, index: int, site: int, route: int, parent: int) -> None:
    link, before = work.links[natural(index)], work.links[natural(parent)]
    link.site, link.route, link.parent, link.depth = site, route, parent, before.depth + 1
    link.passed = before.passed | _bit_of(work, route)
