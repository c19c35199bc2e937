"""All that the kernels work on."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array, Int64Array, RecordArray
from stochvrp_dist.kernels.index_set import IndexSet, new_index_set
from stochvrp_dist.kernels.network import NOWHERE, Network, Orders
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.kernels.rng import Rng
from stochvrp_dist.kernels.rules import LOADS, UNLIMITED
from stochvrp_dist.kernels.tour import Tour, new_tour
from stochvrp_dist.routing.network import (
    MOST_ROUND_TRIPS,
    decisive_charge,
    direct_costs,
    sizes_of,
    vehicles_of,
)

NO_WAY = 2.0**46  # the price of a site that must have a visit: more than any route to it costs
# A route that breaks a rule costs infinity. Only a plain problem keeps `load` and `length`.
ROUTE = np.dtype([("size", "i4"), ("kind", "i4"), ("load", "i8"), ("length", "i8"), ("cost", "f8")])


@by_reference
class RuinParams(NamedTuple):
    mean_removed: float = 10.0
    longest_string: float = 10.0
    split_chance: float = 0.5  # that a string keeps a stretch in its middle
    blink_chance: float = 0.02  # of overlooking a route
    neighbours_asked: int = 16  # for their routes


class KnownDays(NamedTuple):
    orders: Orders  # [day, site]
    weights: FloatArray  # [day] which add up to 1
    off_price: FloatArray  # [site] what it costs to have no visit
    available: Int64Array  # [kind] of vehicle
    most_routes: int = UNLIMITED


def known_days(
    network: Network, orders: Orders, weights: FloatArray, within_fleet: bool
) -> KnownDays:
    """State the problem. Within the fleet, a site may be left to recourse, or at its own price."""
    vehicles, rules = vehicles_of(network), network.rules
    no_way = NO_WAY + (0.0 if rules is None else 2 * rules.fleet["route_cost"].max())
    if rules is None or not within_fleet:
        off_price = np.full(orders.shape[1], no_way)
        return KnownDays(orders, weights, off_price, np.full(len(vehicles), UNLIMITED))
    hired = np.minimum(network.recourse_factor * direct_costs(network), no_way)
    off_price = np.minimum(hired, rules.sites["unserved_cost"]) * (weights @ (sizes_of(orders) > 0))
    return KnownDays(orders, weights, off_price, rules.fleet["available"])


@by_reference
class Routes(NamedTuple):
    records: RecordArray  # [route] ROUTE; the last is never used, so that one is always empty
    stops: Int32Array  # [route, place]
    legs: Int32Array  # [route, place] the arc into each stop, and then the one home
    loads: Int64Array  # [route, day, LOADS] under further rules


@by_reference
class RoutingState(NamedTuple):
    """A step changes `routes`. What it touched is then copied to `accepted`, or else back."""

    network: Network
    params: RuinParams
    orders: Orders  # these three are as in `KnownDays`
    weights: FloatArray
    off_price: FloatArray
    sites: Int32Array  # that have an order on some day
    chances: FloatArray  # [site] of an order
    sorting_keys: FloatArray  # [way, site] for the order in which sites are put back
    route_of: Int32Array  # [site] NOWHERE if it has no visit
    free: Int64Array  # [kind] how many vehicles have no route
    opened: Int64Array  # [1] no route from this one on has ever had a stop
    routes: Routes
    accepted: Routes
    rng: Rng
    # The rest is scratch memory.
    touched: IndexSet  # routes
    nearby: IndexSet  # routes
    removed: IndexSet  # sites
    scores: FloatArray  # [place]
    tour: Tour


def empty_state(network: Network, days: KnownDays, rng: Rng) -> RoutingState:
    orders, sizes = np.array(days.orders, order="C"), days.weights @ sizes_of(days.orders)
    sites, places = np.flatnonzero(sizes).astype(np.int32), len(sizes)
    free = np.clip(days.available, 0, len(sites))
    count, width = (
        int(min(free.sum(), len(sites), days.most_routes)) + 1,
        len(orders) * (network.rules is not None),
    )
    away = np.min([network.outbound[kind.depot] for kind in vehicles_of(network)], axis=0)
    charge = float(decisive_charge(network.vehicle, min(len(sites), MOST_ROUND_TRIPS)))
    routes, accepted = (
        Routes(
            np.zeros(count, ROUTE),
            np.zeros((count, len(sites)), np.int32),
            np.zeros((count, len(sites) + 1), np.int32),
            np.zeros((count, width, LOADS), np.int64),
        )
        for _ in range(2)
    )
    return RoutingState(
        network=network._replace(vehicle=network.vehicle._replace(route_cost=charge)),
        params=RUIN_PARAMS,
        orders=orders,
        weights=np.array(days.weights, np.float64),
        off_price=np.array(days.off_price, np.float64),
        sites=sites,
        chances=days.weights @ (sizes_of(orders) > 0),
        sorting_keys=np.array([sizes, away, -away], np.float64),
        route_of=np.full(places, NOWHERE, np.int32),
        free=free,
        opened=np.zeros(1, np.int64),
        routes=routes,
        accepted=accepted,
        rng=rng,
        touched=new_index_set(count),
        nearby=new_index_set(count),
        removed=new_index_set(places),
        scores=np.zeros(places + 1),
        tour=new_tour(network),
    )


RUIN_PARAMS = RuinParams()
