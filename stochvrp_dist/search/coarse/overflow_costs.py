"""What overflow costs, in a form that needs no routing.

Each day, an order is split among its site's routes and recourse so as to minimise two charges:

- What is shed to recourse pays its share of a round trip to the site. So full routes pass load on
  to one another, and what is shed in the end lies near the depot.
- Whole orders cannot fill a vehicle exactly, so a route pays a penalty from a little below its
  capacity. That grows with the square of the load, until shedding is cheaper.

The cost is convex, and a route's load above the onset is the price of room on it.
"""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import Float32Array, FloatArray, Int64Array
from stochvrp_dist.kernels.network import Network, Orders, by_shift
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.model.demand.profile import Profile
from stochvrp_dist.model.units import PARTS
from stochvrp_dist.routing.network import direct_costs, sizes_of, units_of
from stochvrp_dist.search.coarse.flow import LARGEST_SUM, aligned_zeros
from stochvrp_dist.search.coarse.further import FurtherCosts, further_costs, usual_sizes
from stochvrp_dist.search.coarse.recourse_prices import tariff_of
from stochvrp_dist.search.params import CostParams

OWN_TRIP_SHARE = 0.5  # what an order on no route pays of a round trip, apart from its load
SMALLEST_SHED = 0.05  # typical orders; a smaller one's price for each load would swamp the others


@by_reference
class OverflowCosts(NamedTuple):
    orders: Float32Array  # [site, day] in vehicles
    threshold: Float32Array  # [site] the load above the onset at which its order is shed
    mean_order: FloatArray  # [site] in vehicles
    trip_price: FloatArray  # [site] λ times its round trip
    off_price: FloatArray  # [site] its daily cost if no route visits it
    onset: float  # the load from which a route pays the penalty, in vehicles
    width: float  # in vehicles
    stiffness: float  # the price of a vehicle of room, per vehicle of load above the onset
    weight: Float32Array  # [day]
    unit: float  # turns a weighted sum over the days into a cost a day
    further: FurtherCosts = None  # type: ignore[assignment]  # None in a plain problem


def overflow_costs(
    network: Network, profile: Profile, loads: Orders, params: CostParams
) -> OverflowCosts:
    """State the costs of these [day, site] loads, which have no weights yet."""
    trip = network.recourse_factor * direct_costs(network)
    trip[~profile.orders_ever] = 0  # a far site that never orders must not set the scale
    haul = np.where(
        profile.orders_ever, network.recourse_factor * direct_costs(network, per_load=True), 0
    )
    each, size = np.zeros(len(trip)), usual_sizes(profile)
    if by_shift(network):
        units, service = _when_ordered(units_of(loads)), _when_ordered(loads["service"])
        tariff = tariff_of(network, size, units, service, params.scarcity)
        trip, haul, each = (prices * profile.orders_ever for prices in tariff)
    shedding_price = haul + params.flat_fare * haul.sum() / (1 + profile.orders_ever.sum()) + 1
    shedding_price += each / np.maximum(size, SMALLEST_SHED * profile.typical_order)
    width = params.width * profile.typical_order
    stiffness = float(np.average(shedding_price, weights=profile.mean_order + 1e-12)) / width
    orders = aligned_zeros(*loads.T.shape)
    np.divide(sizes_of(loads).T, PARTS, out=orders)
    off_price = trip * (OWN_TRIP_SHARE * profile.order_chance + profile.mean_order)
    head_start, further = params.head_start * profile.typical_order, None
    if network.rules is not None:
        off_price += (haul - trip) * profile.mean_order
        off_price += (network.rules.switch_cost + each) * profile.order_chance
        lateness = float(off_price.sum() / max(profile.orders_ever.sum(), 1))
        further = further_costs(
            network, profile, loads, orders, head_start, params.shared_service, lateness
        )
    return OverflowCosts(
        orders=orders,
        threshold=(shedding_price / stiffness).astype(np.float32),
        mean_order=profile.mean_order + 1e-12,
        trip_price=trip,
        off_price=off_price,
        onset=1 - head_start if further is None else float(further.room[0].min()),
        width=width,
        stiffness=stiffness,
        weight=aligned_zeros(len(loads)),
        unit=0.0,
        further=further,
    )


def _when_ordered(amounts: Int64Array) -> FloatArray:
    """Return each site's mean of [day, site] amounts above 0, or that of all if it has none."""
    days, total = np.count_nonzero(amounts, axis=0), amounts.sum(axis=0, dtype=np.float64)
    usual = total.sum() / max(days.sum(), 1)
    return np.asarray(np.where(days > 0, total / np.maximum(days, 1), usual))


def weighted(costs: OverflowCosts, weight: FloatArray) -> OverflowCosts:
    """Count each day's cost this many times, in the finest units that cannot overflow."""
    dearest_order = max(float(costs.orders.max()), 1e-9) * float(costs.threshold.max())
    dearest = dearest_order * weight.sum()
    if costs.further is not None:
        dearest += costs.further.dearest_switches / costs.stiffness
    scale = LARGEST_SUM / dearest
    scaled = aligned_zeros(len(weight))
    scaled[:] = scale * weight
    if costs.further is not None:
        costs.further.toll_weight[:] = 1 / weight
    return costs._replace(weight=scaled, unit=float(costs.stiffness / (scale * len(weight))))
