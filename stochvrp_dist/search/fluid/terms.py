"""What overflow costs, in a form that needs no routing.

A route pays for its overflow as a share of a recourse trip to its sites. Whole orders cannot
fill a vehicle exactly, so the charge sets in smoothly, over about two orders' width. A day's first
overflow needs a trip of its own, while later ones share trips: so light days pay a premium,
which is fitted to true answers as the search goes on.
"""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.demand.profile import Profile
from stochvrp_dist.model.arrays import Float32Array, FloatArray, Int32Array
from stochvrp_dist.model.network import Network
from stochvrp_dist.model.problem import DEPOT

PENALTY_UNITS = 2**18  # in one vehicle of overflow
OWN_TRIP_SHARE = 0.5  # what an order on no route pays of a round trip, apart from its load
LARGEST_PREMIUM = 200.0


class Style(NamedTuple):
    """Sizes are in typical orders. No one setting suits all problems, so searches differ in it."""

    width: float = 1.0
    head_start: float = 0.4  # how far below the capacity the charge sets in
    light_day: float = 1.0  # the day's overflow at which the premium is halved
    flat_fare: float = 0.5  # mean round trips added to each, as near sites cannot take all overflow


class Terms(NamedTuple):
    orders: Float32Array  # [site, day] in vehicles
    weight: Float32Array  # [day] PENALTY_UNITS times the day's premium, over the width
    trip_price: FloatArray  # [site] of one vehicle of overflow there
    off_price: FloatArray  # [site] a day, if no route visits it
    mean_order: FloatArray  # [site] in vehicles
    width: np.float32
    onset: float
    unit: float  # turns a sum of penalties into vehicles a day


def terms_for(network: Network, profile: Profile, loads: Int32Array, style: Style) -> Terms:
    """For these [day, site] loads, with no premium yet."""
    round_trip = network.outbound[DEPOT].astype(np.float64) + network.inbound[DEPOT]
    trip = network.recourse_factor * round_trip
    width = style.width * profile.typical_order
    return Terms(
        orders=np.ascontiguousarray(loads.T / network.capacity, np.float32),
        weight=np.full(len(loads), PENALTY_UNITS / width, np.float32),
        trip_price=trip + style.flat_fare * trip.mean() + 1,
        off_price=trip * (OWN_TRIP_SHARE * profile.order_chance + profile.mean_order),
        mean_order=profile.mean_order + 1e-6,
        width=np.float32(width),
        onset=1 - style.head_start * profile.typical_order,
        unit=1 / (PENALTY_UNITS * len(loads)),
    )


def smooth_overflow(terms: Terms, load: Float32Array) -> FloatArray:
    """[route, day] in vehicles."""
    over = np.maximum(load, 0).astype(np.float64)
    curved = np.minimum(over, terms.width)
    return curved * (over - curved / 2) / float(terms.width)


def set_premium(terms: Terms, load: Float32Array, premium: float, light_day: float) -> None:
    """Each day's weight becomes the slope of its concave cost, at its present overflow."""
    heaviness = smooth_overflow(terms, load).sum(axis=0) / light_day
    terms.weight[:] = (1 + premium / (1 + heaviness)) * PENALTY_UNITS / terms.width


class Evidence(NamedTuple):
    """Sums over days, whose ratio is the premium at which the terms match the true cost."""

    unexplained: float = 0.0
    exposure: float = 0.0

    def premium(self, otherwise: float) -> float:
        if self.exposure <= 0:
            return otherwise
        return min(max(self.unexplained / self.exposure, 0.0), LARGEST_PREMIUM)


def weigh_evidence(
    overflow: FloatArray, route_price: FloatArray, unexplained: FloatArray, light_day: float
) -> Evidence:
    """From [route, day] overflow and each day's true recourse cost, less its off-route orders'."""
    plain = (route_price[:, np.newaxis] * overflow).sum(axis=0)
    heaviness = overflow.sum(axis=0) / light_day + 1e-9
    exposure = plain * np.log1p(heaviness) / heaviness
    return Evidence(float((unexplained - plain).sum()), float(exposure.sum()))
