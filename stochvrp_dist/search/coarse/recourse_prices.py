"""What recourse asks for a site's orders, where it has more ways than a spare at λ."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.kernels.network import Network, round_trip
from stochvrp_dist.kernels.rules import UNLIMITED, as_recourse, driving_cost, handling_cost
from stochvrp_dist.routing.network import largest_rooms, vehicles_of


class Tariff(NamedTuple):
    """[site] prices of one way of recourse."""

    trip: FloatArray  # to the site alone
    haul: FloatArray  # of as much as the largest vehicle holds
    each: FloatArray  # order, beside its share of the haul


def tariff_of(
    network: Network, size: FloatArray, units: FloatArray, service: FloatArray, scarcity: float
) -> Tariff:
    """Return each site's cheapest way for its usual order, which has this size, load and service.

    Spares and extra trips may run out. So their prices lean towards those of the last resort.
    """
    rules, sites = network.rules, np.arange(len(size))
    ways, is_sure = [(0 * size, 0 * size, rules.sites["unserved_cost"])], [True]
    for kind, vehicle in enumerate(vehicles_of(network)):
        depot, rooms = vehicle.depot, largest_rooms(rules)
        minutes = rules.driving[depot, sites] + rules.driving[sites, depot] if rules.is_timed else 0
        wages = vehicle.time_cost * (vehicle.loading + np.asarray(minutes, float))
        driving = driving_cost(vehicle, round_trip(network, sites, depot), 0)
        handling = handling_cost(vehicle, 1, units)
        handling = np.where(rules.sites["kinds"] >> kind & 1, handling, np.inf)
        loads = (rooms / np.maximum(vehicle.capacity[: len(rooms)], 1)).max()
        if vehicle.spares > 0:
            trip = as_recourse(vehicle, driving + wages + driving_cost(vehicle, 0, 1))
            ways.append(
                (trip, loads * trip, as_recourse(vehicle, handling + vehicle.time_cost * service))
            )
            is_sure.append(vehicle.spares == UNLIMITED)
        if vehicle.max_trips > 1:
            trip = as_recourse(vehicle, driving) + wages
            ways.append(
                (trip, loads * trip, as_recourse(vehicle, handling) + vehicle.time_cost * service)
            )
            is_sure.append(False)
    prices = np.array(ways, np.float64)  # [way, field, site]
    usual = prices[:, 1] * size + prices[:, 2]
    best, least, sure = usual.argmin(axis=0), usual.min(axis=0), usual[is_sure].min(axis=0)
    dearer = np.ones(len(size))
    np.divide(sure, least, out=dearer, where=(least > 0) & np.isfinite(sure))
    return Tariff(*np.nan_to_num(prices[best, :, sites].T * dearer**scarcity, posinf=0))
