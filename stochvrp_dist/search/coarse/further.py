"""What further rules add to the overflow costs.

Several loads become one. Each is measured so that the mean order is as large in it as in the
others, and a route is as full as its fullest. Service is such a load too if it varies from day to
day: then the room for it is the shift less the driving, and routes overlap to pass time on.

Windows are not priced by day. A route pays if it is late with each stop's usual service. Wages, and
the time that several trips share, are left to `shifts.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import Float32Array, FloatArray, Int32Array, Int64Array
from stochvrp_dist.kernels.network import Network, Orders, by_shift, collects
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.kernels.rules import LOADS
from stochvrp_dist.kernels.shift import room_of
from stochvrp_dist.kernels.timing import NEVER
from stochvrp_dist.model.demand.profile import Profile
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.model.units import PARTS
from stochvrp_dist.routing.network import (
    NEIGHBOURS,
    direct_costs,
    for_kernels,
    largest_rooms,
    units_of,
)
from stochvrp_dist.search.coarse.flow import aligned_zeros

LEEWAY = 2.0  # standard deviations of a route's day
SHRINKING = 2.0**-10  # of a usual day's loads, as the overflow costs alone judge what fits
LEAST_VARIATION = 0.02  # of a site's service, below which it counts as constant
ALONE, FURTHER, FIRST = range(3)  # a visit's role: its site's only one, or one of several


@by_reference
class FurtherCosts(NamedTuple):
    room: Float32Array  # [kind, load] up to the onset of the penalty
    mix: Float32Array  # [site, load, day] each load of an order, over its size; empty for one load
    per_minute: float  # the load that one part of driving time takes up; 0 unless time is a load
    service: Int64Array  # [site, role] that a visit is timed with; empty if none is
    late_cost: float  # of a route that is late at all
    cost_per_minute: float  # added for each part of its time warp
    # The rest matter where rides have a price.
    dearest_switches: float  # what any one site would pay on these days, if all its orders did
    chance: FloatArray  # [site] of an order
    size: FloatArray  # [site] of its order, when it has one
    toll_weight: Float32Array  # [day] 1 over its weight, which is meant for overflow only
    way: FloatArray  # [site] the driving time that counts as part of its order
    closed: FloatArray  # [kind] the part of a shift in which no site is open
    pace: float  # driving time over length
    leeway: float  # by which a visit that is seldom used may miss its window on a usual day
    # The rest matter where days are priced by shift.
    by_shift: bool
    units: FloatArray  # [site] its first load, on the mean day
    spread: float  # the variance of a shift's time, for each part of its usual time
    overrun_cost: float  # of each part by which a shift is too long; 0 if time is a load
    usual_loads: Int64Array  # [site, 2 × LOADS] its mean delivery and pickup, times SHRINKING


def usual_sizes(profile: Profile) -> FloatArray:
    """Return the size of each site's order when it has one, or a typical one if it never had."""
    size = profile.mean_order / np.maximum(profile.order_chance, 1e-12) + 1e-9
    return np.where(profile.mean_order > 0, size, profile.typical_order)


def further_costs(
    network: Network,
    profile: Profile,
    loads: Orders,
    orders: Float32Array,
    head_start: float,
    shared: float,
    off_price: float,
) -> FurtherCosts:
    """Price [day, site] loads. With several, `orders` becomes the largest of each."""
    rules, (capacities, shifts) = network.rules, room_of(network.rules)
    parts = PARTS / largest_rooms(rules)  # `orders` count in the largest vehicle too
    sides = ("load", "pickup") if collects(network) else ("load",)  # each needs the same room
    amounts = np.vstack(
        [(loads[side][:, :, : len(parts)] * parts).T for side in sides], dtype=np.float32
    )
    room, service = np.tile(capacities[:, : len(parts)] * parts, len(sides)), loads["service"].T
    pace, way = _pace(network) if rules.is_timed else 0.0, np.zeros(len(service))
    hours = float(NEVER)
    if rules.skips and rules.is_timed:  # the way to an order then counts as its service
        way = pace * _to_next_order(network, profile.order_chance)
        service = service + way[:, np.newaxis] * (orders > 0)
        hours = min(hours, _opening_hours(network, profile))
        shifts = np.minimum(shifts, hours + 2 * rules.driving.max(initial=0).item())
    varies = service.std(axis=1).sum() > LEAST_VARIATION * service.mean(axis=1).sum()
    has_one_trip = rules.fleet["max_trips"][rules.fleet["available"] > 0].max(initial=1) == 1
    if time_is_load := bool(varies and shifts.min() < NEVER / 2 and has_one_trip):
        amounts, room = np.concatenate([amounts, [service]]), np.column_stack([room, shifts])
    scale, mix = np.full(len(amounts), 1 / PARTS), aligned_zeros(0, 0, 0)
    if len(amounts) > 1 and orders.any():
        means = amounts.mean(axis=(1, 2), dtype=np.float64)
        scale = 1 / np.maximum(means, means.max() * 1e-9 + 1e-9)
        scaled = amounts * scale[:, np.newaxis, np.newaxis]
        size = scaled.max(axis=0)
        mix = aligned_zeros(len(size), len(amounts), size.shape[1])
        mix[:] = (scaled / np.maximum(size, 1e-30)).transpose(1, 0, 2)
        shrink = orders.mean(dtype=np.float64) / size.mean()
        orders[:], scale = size * shrink, scale * shrink
    # Where no day has less service, a route that had time for only a share would be late on all.
    at_first = 1 if rules.has_windows and not varies else shared
    usual = rules.sites["usual_service"][:, np.newaxis] * np.array([1, shared, at_first])
    is_timed = rules.is_timed and (rules.has_windows or not time_is_load or by_shift(network))
    stop = float(usual[:, 0].mean() + _to_neighbours(rules.driving, network, 1)) if is_timed else 1
    room = np.minimum(room * scale - head_start, 1e6).astype(np.float32)
    usual_size = profile.mean_order / np.maximum(profile.order_chance, 1e-12) + 1e-9
    if rules.switch_cost or by_shift(network):  # a site that never ordered may do so on these days
        usual_size = usual_sizes(profile)
    busy = service.mean(axis=1).sum() + (0 if rules.skips else stop * profile.orders_ever.sum() / 2)
    return FurtherCosts(
        room=room[:, : max(mix.shape[1], 1)].copy(),
        mix=mix,
        per_minute=float(scale[-1]) * (time_is_load and mix.size > 0),
        service=usual[: len(usual) * (is_timed or by_shift(network))].astype(np.int64),
        late_cost=off_price / 2,
        cost_per_minute=off_price / max(stop, 1),
        dearest_switches=float(rules.switch_cost * (orders.sum(axis=1) / usual_size).max()),
        chance=profile.order_chance,
        size=usual_size,
        toll_weight=aligned_zeros(len(loads)),
        way=way,
        closed=np.maximum(shifts - hours, 0.0),
        pace=pace,
        leeway=LEEWAY / shared * _spread_of_a_day(service, min(hours, shifts.max())) * rules.skips,
        usual_loads=_usual_loads(network, loads),
        by_shift=by_shift(network),
        units=units_of(loads).mean(axis=0),
        spread=float(service.var(axis=1).sum() / max(busy, 1)),
        overrun_cost=off_price / max(stop, 1) * (not time_is_load),
    )


def _usual_loads(network: Network, loads: Orders) -> Int64Array:
    if not collects(network):
        return np.zeros((0, 2 * LOADS), np.int64)
    means = np.hstack([loads[side].mean(axis=0) for side in ("load", "pickup")])
    return np.asarray(means * SHRINKING, np.int64)


def pricing_bulges(network: Network, profile: Profile, share: float) -> Network:
    """Return the network that charges for the room that a route needs only between its stops.

    The overflow costs see deliveries and pickups apart. Room is worth a share of the mean haul.
    """
    if not (collects(network) and profile.orders_ever.any()):
        return network
    fleet, hauls = network.rules.fleet.copy(), direct_costs(network, per_load=True)
    is_known = profile.orders_ever & np.isfinite(hauls)
    haul = np.average(np.where(is_known, hauls, 0), weights=profile.mean_order + 1e-12)
    fleet["bulge_cost"] = share * haul / (SHRINKING * largest_rooms(network.rules).sum())
    return network._replace(rules=network.rules._replace(fleet=for_kernels(fleet)))


def _to_neighbours(arcs: Int32Array, network: Network, count: int) -> float:
    near = arcs[np.arange(len(arcs)), network.neighbours[:, :count].T]
    return float(near.mean()) if near.size else 0.0


def _spread_of_a_day(service: FloatArray, minutes: float) -> float:
    """Estimate the standard deviation of a route's time, if [site, day] service fills its day."""
    return math.sqrt(minutes * service.var(axis=1).sum() / max(service.mean(axis=1).sum(), 1))


def _pace(network: Network) -> float:
    minutes, length = (
        _to_neighbours(arcs, network, NEIGHBOURS) + arcs[DEPOT].mean()
        for arcs in (network.rules.driving, network.outbound)
    )
    return float(minutes / max(length, 1))


def _opening_hours(network: Network, profile: Profile) -> float:
    """Return the time from the first opening to the end of a service at the last closing."""
    if not profile.orders_ever.any():  # a fold or a group may have no orders
        return float(NEVER)
    sites = network.rules.sites[profile.orders_ever]
    service = sites["usual_service"].sum() / profile.order_chance.sum()
    return float(sites["close"].max() - sites["open"].min() + service)


def _to_next_order(network: Network, chance: FloatArray) -> FloatArray:
    """Return each site's expected distance to the nearest other that orders."""
    near = network.neighbours
    roads = np.take_along_axis(network.outbound, near, axis=1)
    is_farther = np.cumprod(np.pad(1 - chance[near], ((0, 0), (1, 0)), constant_values=1), 1)[
        :, :-1
    ]
    return np.asarray((np.diff(roads, axis=1, prepend=0) * is_farther).sum(axis=1))
