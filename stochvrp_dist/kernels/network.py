"""The problem in the whole numbers that kernels work in."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array, RecordArray
from stochvrp_dist.kernels.compiling import (
    STOP_RULES,
    by_field,
    by_rules,
    if_rules,
    inlined,
    portable,
)
from stochvrp_dist.kernels.references import by_reference
from stochvrp_dist.kernels.rules import LOADS, Kind, Vehicle

NOWHERE = -1  # in place of an index

SITE = np.dtype(
    [
        ("open", "i8"),
        ("close", "i8"),
        ("ready", "i8"),  # when the loading of its order may begin
        ("kinds", "i8"),  # the kinds of vehicle that may deliver there, with a bit for each
        ("usual_service", "i8"),  # the mean over all days, where a search knows it
        ("unserved_cost", "f8"),  # of leaving its order on no vehicle; infinite if it may not be
    ],
    align=True,
)
# An order under further rules. Its `demand` guides the searches: it is the order's share of the
# largest vehicle, in PARTS, and is 0 only for no order. Its `load` decides what fits.
_SIZE = [("demand", "i4"), ("load", "i8", LOADS), ("service", "i8")]
PICKUP = ("pickup", "i8", LOADS)  # which it has too under `StopRules`
ORDER_SIZE, SIZE_AND_PICKUP = (np.dtype(own, align=True) for own in (_SIZE, [*_SIZE, PICKUP]))

Orders = Any  # [..., site] in whole parts: a number, or under further rules a record of ORDER_SIZE


@by_reference
class StopRules(NamedTuple):
    """What a problem with pickups, several windows or breaks has beyond shifts."""

    windows: FloatArray  # [site, window, 2] in order, and padded with infinity
    collects: bool
    walks: bool  # it has several windows or breaks
    waits_for_orders: bool  # some are not ready from the start


@by_reference
class Shifts(NamedTuple):
    prices_work: bool  # some kind is paid for its time, its stops or its load
    stops: StopRules = None  # type: ignore[assignment]  # None without such rules


@by_reference
class Rules(NamedTuple):
    """What a problem has beyond the plain one's rules."""

    fleet: RecordArray  # [kind] KIND
    sites: RecordArray  # [site] SITE
    driving: Int32Array  # [from, to] times; empty without a clock
    is_timed: bool
    has_windows: bool  # at sites other than the depots
    skips: bool  # a fixed route leaves out the stops at which it has no delivery
    is_limited: bool  # a day's orders can make a fixed route too long, in time or in length
    shifts: Shifts  # None unless days are priced by shift
    switch_cost: int  # of an order that does not ride its site's first route
    ride_scale: float  # how much it usually matters which fixed route an order rides


@by_reference
class Network(NamedTuple):
    """The roads and the vehicles. Arrays are read-only, as they are when they come from Ray.

    In a large problem with positions, the arcs and the driving times are `ComputedArcs`.
    """

    outbound: Int32Array  # [from, to]
    inbound: Int32Array  # [to, from] so that both arcs of a detour lie in the site's own rows
    neighbours: Int32Array  # [site, rank] the nearest other sites, never a depot
    vehicle: Vehicle  # under further rules, a usual one with the limit on the number of all routes
    rules: Rules = None  # type: ignore[assignment]  # None in a plain problem

    @property
    def recourse_factor(self) -> float:
        """Return λ for estimates in Python. Kernels price each trip by its own vehicle."""
        return self.vehicle.recourse_factor


@if_rules(otherwise=False)
def skips(network: Network) -> bool:
    return network.rules.skips


@if_rules(otherwise=0)
def switch_cost(network: Network) -> int:
    return network.rules.switch_cost


@if_rules(otherwise=False)
def prices_rides(network: Network) -> bool:
    """Tell whether it matters to a day's cost which fixed route an order rides."""
    return network.rules.skips or network.rules.switch_cost > 0


# Unlike the others, these four may be asked from Python too.
by_shift: Callable[[Network], bool] = by_field(
    ("rules", "shifts"), portable(lambda _: False), portable(lambda _: True)
)
prices_work: Callable[[Network], bool] = by_field(
    ("rules", "shifts"),
    portable(lambda _: False),
    portable(lambda network: network.rules.shifts.prices_work),
)
has_stop_rules: Callable[[Network], bool] = by_field(
    STOP_RULES, portable(lambda _: False), portable(lambda _: True)
)
collects: Callable[[Network], bool] = by_field(
    STOP_RULES,
    portable(lambda _: False),
    portable(lambda network: network.rules.shifts.stops.collects),
)


@if_rules(otherwise=False)
def order_matters(network: Network) -> bool:
    """Tell whether a day's answer depends on the order of a fixed route's stops."""
    return network.rules.is_timed or network.rules.skips or by_shift(network)


@portable
def _only_length_matters(network: Network) -> bool:
    return not (network.rules.has_windows or network.rules.skips or collects(network))


# Whether a shorter order of a route's stops is sure to do as well. Python may ask too.
may_be_shortened: Callable[[Network], bool] = by_rules(
    portable(lambda _: True), _only_length_matters
)


@if_rules(otherwise=True)
def may_deliver(network: Network, kind: int, site: int) -> bool:
    return bool(network.rules.sites[site].kinds >> kind & 1)


@inlined
def _only_vehicle(network: Network, kind: int) -> Kind:
    return network.vehicle


@inlined
def _listed_vehicle(network: Network, kind: int) -> Kind:
    return network.rules.fleet[kind]


vehicle_of = by_rules(_only_vehicle, _listed_vehicle)


@portable
def round_trip(network: Network, site: Any, depot: int) -> Any:
    """Return the length of a route to this site alone, or to each of an array of sites."""
    return network.outbound[depot, site] + network.inbound[depot, site]
