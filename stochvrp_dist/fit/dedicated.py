"""Which full loads come often enough to get a fixed route of their own."""

from collections.abc import Iterable

import numpy as np

from stochvrp_dist.demand.days import Days
from stochvrp_dist.kernels.network import Network, cost_of, direct_costs, round_trip
from stochvrp_dist.kernels.rules import driving_cost
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.units import full_loads, scale_loads
from stochvrp_dist.routing.pyvrp_solver import route_orders
from stochvrp_dist.search.task import SearchData

ROUTING_STEPS = 100  # for a rough plan of the other orders

Offer = tuple[float, Route]  # a route, after what it saves a day


def count_full_loads(days: Days, start: int, stop: int, capacity: float) -> list[list[int]]:
    """Return rows of a site, a number of full loads, and the days on which it has that many."""
    loads = full_loads(days.demand(start, stop), capacity)
    orders = np.column_stack([np.nonzero(loads)[1], loads[loads > 0]])
    return list(np.column_stack(np.unique(orders, axis=0, return_counts=True)).tolist())


def paying_routes(network: Network, counts: Iterable[list[int]], days: int) -> list[Offer]:
    """List the routes that pay, best first: a site's kth, if it has k loads one day in λ."""
    site, loads, seen = np.array(list(counts), np.int64).reshape(-1, 3).T
    offers, cost = [], direct_costs(network)
    for one in np.unique(site).tolist():
        at_least = np.bincount(loads[site == one], seen[site == one])[:0:-1].cumsum()[::-1]
        gains = network.recourse_factor * at_least / days - 1
        offers += [(float(gain * cost[one]), (one,)) for gain in gains[gains > -1e-12]]
    return sorted(offers, key=lambda offer: -offer[0])


def within_the_fleet(data: SearchData, offers: list[Offer]) -> list[Offer]:
    """Keep the dedicated routes that are worth more than the shared ones they would displace."""
    network, profile = data.network, data.profile
    if not offers or len(offers) + profile.orders_ever.sum() <= network.vehicle.available:
        return offers
    rough = route_orders(network, scale_loads(profile.mean_order, 1), iterations=ROUTING_STEPS)
    shared = [worth_of(data, route) for route in rough.routes]
    worths = np.array([worth for worth, _ in offers] + shared)
    chosen = np.argsort(-worths, kind="stable")[: network.vehicle.available]
    return offers[: np.count_nonzero(chosen < len(offers))]


def worth_of(data: SearchData, route: Route) -> float:
    """Estimate what recourse would pay to carry a shared route's load, less its own cost."""
    network, profile, stops = data.network, data.profile, list(route)
    cost = cost_of(network, route)
    direct = driving_cost(network.vehicle, round_trip(network, stops), 1)
    by_load = direct @ profile.mean_order[stops]
    by_visits = cost * profile.order_chance[stops].mean()
    return float(network.recourse_factor * max(by_load, by_visits) - cost)
