"""Which full loads come often enough to get a fixed route of their own."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from stochvrp_dist.engine.exchange.arrays import table_of
from stochvrp_dist.engine.exchange.schemas import FULL_LOADS
from stochvrp_dist.kernels.network import NOWHERE, Network
from stochvrp_dist.methods.fit.paddings import Padding, padded_orders
from stochvrp_dist.model.changes import ChangeLimit
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.plan import Plan, Route
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.routing.by_districts import route_any
from stochvrp_dist.routing.known_day import route_by_annealing
from stochvrp_dist.routing.network import cost_of, vehicles_of
from stochvrp_dist.routing.routed import Request
from stochvrp_dist.search.task import SearchData

ROUTING_STEPS = 100  # for a rough plan of the other orders

Offer = tuple[float, int]  # what a route of its own saves a day, and the site


def count_full_loads(days: Days, start: int, stop: int, problem: RoutingProblem) -> pa.Table:
    """Return rows of a site, a number of full loads, and the days on which it has that many."""
    full, reach = problem.full_loads(days.demand(start, stop)), problem.reach
    suits = reach.brings(full.site, full.size)[np.arange(len(full.site)), reach.largest[full.site]]
    orders = np.column_stack([full.site, full.number])[suits]
    distinct, seen = np.unique(orders, axis=0, return_counts=True)
    return table_of(FULL_LOADS, site=distinct[:, 0], loads=distinct[:, 1], days=seen)


def paying_routes(
    problem: RoutingProblem, network: Network, counts: Iterable[list[int]], days: int
) -> list[Offer]:
    """List the routes that pay, best first: a site's kth, if it has k loads one day in λ."""
    site, loads, seen = np.array(list(counts), np.int64).reshape(-1, 3).T
    offers, kinds = [], problem.reach.largest
    for one in np.unique(site).tolist():
        at_least = np.bincount(loads[site == one], seen[site == one])[:0:-1].cumsum()[::-1]
        chance = at_least[: problem.options.max_routes_per_site] / days
        cost, route = cost_of(network, (one,), kind=kinds[one]), Plan.of([[one]], [kinds[one]])
        idle = problem.idle_cost(route) / (problem.cost_in_full(route) or 1) if problem.skips else 1
        gains = network.recourse_factor * chance - (idle + (1 - idle) * chance)
        offers += [(float(gain * cost), one) for gain in gains[gains > -1e-12]]
    return sorted(offers, key=lambda offer: -offer[0])


def routes_for(problem: RoutingProblem, offers: list[Offer]) -> Plan:
    sites = [site for _, site in offers]
    return Plan.of(([site] for site in sites), problem.reach.largest[sites])


def within_the_limit(problem: RoutingProblem, limit: ChangeLimit, offers: list[Offer]) -> Plan:
    """Return the dedicated routes that are driven today, and those that can be added to them."""
    start, today, added = limit.start, list[int](), Plan(())
    unused = dict(enumerate(start.items()))
    for route in (routes_for(problem, [offer]) for offer in offers):
        if same := [place for place, own in unused.items() if [own] == route.items()]:
            today.append(same[0])
            del unused[same[0]]
        elif not limit.keeps_order and problem.keeps_limits(start + added + route):
            added += route
    return start.only(today) + added


def within_the_fleet(data: SearchData, offers: list[Offer]) -> list[Offer]:
    """Keep the dedicated routes that are worth more than the shared ones they would displace."""
    network, kinds, most = data.network, data.problem.reach.largest, data.network.vehicle.available
    counts = [vehicle.available for vehicle in vehicles_of(network)]
    if not offers or len(offers) + data.profile.orders_ever.sum() <= min(most, *counts):
        return offers
    orders = padded_orders(data, Padding(1.0))
    request = Request(ROUTING_STEPS, within_fleet=True)
    rough = route_any(network, orders, request, solve=route_by_annealing).plan
    claims = [(worth, kinds[site], number) for number, (worth, site) in enumerate(offers)]
    claims += [(worth_of(data, route, kind), kind, NOWHERE) for route, kind in rough.items()]
    granted: list[int] = []
    for _, kind, number in sorted(claims, key=lambda claim: -claim[0]):
        if counts[kind] > 0 and len(granted) < most:
            counts[kind] -= 1
            granted.append(number)
    return [offers[number] for number in granted if number != NOWHERE]


def worth_of(data: SearchData, route: Route, kind: int) -> float:
    """Estimate what recourse would pay to carry a shared route's load, less its own cost."""
    network, profile, stops = data.network, data.profile, list(route)
    cost = cost_of(network, route, kind=kind)
    by_load = data.haul_costs[stops] @ profile.mean_order[stops]
    by_visits = cost * profile.order_chance[stops].mean()
    return float(network.recourse_factor * max(by_load, by_visits) - cost)
