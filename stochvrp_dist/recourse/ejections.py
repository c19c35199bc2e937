"""The links of a chain: what an order lacks on a route, and whose ejection would make it fit."""

from stochvrp_dist.kernels.compiling import by_rules, inlined, natural, subroutine
from stochvrp_dist.kernels.fleet import excess_load
from stochvrp_dist.kernels.network import NOWHERE, Network
from stochvrp_dist.kernels.rules import UNLIMITED, can_drive, spare_room
from stochvrp_dist.kernels.timing import at_stop, overtime, rest_from, then, time_route
from stochvrp_dist.kernels.tour import stop_at, tour_length
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.recourse.rides import BARRED, add_load, general_shortfall, list_driven
from stochvrp_dist.recourse.state import Day, loads_on
from stochvrp_dist.recourse.workspace import ROUTE_BITS, Workspace


@inlined
def _plain_lack(
    network: Network, visits: Visits, day: Day, work: Workspace, index: int, route: int
) -> int:
    link = work.links[index]
    load = day.load[route] + day.orders[natural(link.site)].demand
    if _may_pass(work, index, route):
        while link.parent != NOWHERE:
            parent = work.links[link.parent]
            if link.route == route:
                load += day.orders[parent.site].demand - day.orders[link.site].demand
            link = parent
    return int(-spare_room(network.vehicle, load))


@subroutine
def _general_lack(
    network: Network, visits: Visits, day: Day, work: Workspace, index: int, route: int
) -> int:
    _preview(network, day, work, index, route, 1)
    lack = general_shortfall(network, visits, day, work, work.links[index].site, route)
    _preview(network, day, work, index, route, -1)
    return lack


# The room that a link's order lacks on a route, once the chain before it has moved.
lack_in_chain = by_rules(_plain_lack, _general_lack)


@inlined
def _plain_push_out(
    network: Network,
    visits: Visits,
    day: Day,
    work: Workspace,
    parent: int,
    route: int,
    lack: int,
    size: int,
) -> int:
    mark, search = work.route_seen[route], work.search[0]
    if mark.search != search.number:
        mark.search, mark.lack, mark.earlier = search.number, UNLIMITED, search.route
        search.route = route
    if mark.lack <= lack:
        return size
    first, leaves, known = size, 0, mark.lack
    mark.lack, mark.link = lack, parent
    for stop in range(visits.stop_count[route]):  # with no branch for the processor to guess
        site = natural(visits.stops[route, stop])
        order, can_move = day.orders[site], visits.route_count[site] > 1
        makes_room = (order.route == route) & (lack <= order.demand) & (order.demand < known)
        work.links[natural(size)].site = site
        size += makes_room & can_move
        leaves += makes_room & (not can_move)
    search.leaves += leaves
    _link_listed(work, first, size, route, parent)
    return size


@subroutine
def _general_push_out(
    network: Network,
    visits: Visits,
    day: Day,
    work: Workspace,
    parent: int,
    route: int,
    lack: int,
    size: int,
) -> int:
    if lack == BARRED:
        return size
    rules, added = network.rules, work.links[parent].site
    vehicle = rules.fleet[visits.kind[route]]
    _preview(network, day, work, parent, route, 1)
    stops = work.driven[: list_driven(network, visits, day, work, added, route)]
    length = tour_length(network, vehicle.depot, stops, len(stops)) if rules.skips else 0
    timed, so_far = NOWHERE, at_stop(rules, vehicle.depot, 0)  # up to that place
    for place in range(len(stops)):
        site, order = stops[place], day.orders[stops[place]]
        if order.route != route or work.site_seen[site] == work.search[0].number:
            continue
        if excess_load(vehicle, loads_on(day, route), day.orders[added].load, order.load) > 0:
            continue
        before = stop_at(vehicle.depot, stops, len(stops), place - 1)
        after = stop_at(vehicle.depot, stops, len(stops), place + 1)
        if rules.skips:
            passing = network.outbound[before, site] + network.outbound[site, after]
            if not can_drive(vehicle, length - passing + network.outbound[before, after]):
                continue
        if rules.is_timed:
            if timed == NOWHERE:  # only now, as most orders have been seen or are too small
                time_route(rules, vehicle, stops, work.places)
            for passed in range(max(timed, 0), place):
                origin = stop_at(vehicle.depot, stops, len(stops), passed - 1)
                stop = at_stop(rules, stops[passed], work.places[passed].service)
                so_far = then(so_far, rules.driving[origin, stops[passed]], stop)
            timed, past = place, rules.driving[before, site] + rules.driving[site, after]
            past = rules.driving[before, after] if rules.skips else past
            if overtime(vehicle, then(so_far, past, rest_from(work.places, place + 1))) > 0:
                continue
        add_link(work, size, site, route, parent)
        work.site_seen[site] = work.search[0].number
        size += 1
    _preview(network, day, work, parent, route, -1)
    return size


# Add to the tree each order on the route whose ejection lets the link's order fit; return its size.
push_out = by_rules(_plain_push_out, _general_push_out)


@inlined
def _plain_leaves(network: Network, visits: Visits, day: Day, work: Workspace, size: int) -> int:
    route = work.search[0].route
    while route != NOWHERE:
        mark, first = work.route_seen[route], size
        for stop in range(visits.stop_count[route]):
            site = natural(visits.stops[natural(route), stop])
            order, work.links[natural(size)].site = day.orders[site], site
            is_leaf = visits.route_count[site] == 1
            size += is_leaf & (order.route == route) & (order.demand >= mark.lack)
        _link_listed(work, first, size, route, mark.link)
        route = mark.earlier
    return size


@inlined
def _no_leaves(network: Network, visits: Visits, day: Day, work: Workspace, size: int) -> int:
    return size


# An order with no other route can only go to recourse. So in a plain problem, the tree gets those
# once it has found no room.
add_leaves = by_rules(_plain_leaves, _no_leaves)


@inlined
def _link_listed(work: Workspace, first: int, stop: int, route: int, parent: int) -> None:
    """Complete a range of links that so far hold only their sites."""
    for index in range(first, stop):
        add_link(work, index, work.links[index].site, route, parent)


@inlined
def _preview(
    network: Network, day: Day, work: Workspace, index: int, route: int, sign: int
) -> None:
    """Make the chain's moves up to a link, where they change this route; with -1, undo them."""
    if not _may_pass(work, index, route):
        return
    link = work.links[index]
    while link.parent != NOWHERE:
        parent = work.links[link.parent]
        if link.route == route:
            day.orders[link.site].route = NOWHERE if sign > 0 else route
            day.orders[parent.site].route = route if sign > 0 else parent.route
            add_load(network, day, route, link.site, -sign)
            add_load(network, day, route, parent.site, sign)
        link = parent


@inlined
def _may_pass(work: Workspace, index: int, route: int) -> bool:
    """Tell whether the chain up to a link may have changed the route."""
    return bool(work.links[index].passed >> route % ROUTE_BITS & 1)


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
    link.passed = before.passed | 1 << route % ROUTE_BITS
