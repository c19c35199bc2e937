"""What each kind of vehicle can bring to each site on a trip of its own, and why not more.

Any order may have to go alone by recourse. So an order that no kind can bring alone is impossible,
and unless it may be left, only the kinds that never run out count.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int64Array
from stochvrp_dist.errors import quoted
from stochvrp_dist.model.clock import Clock, time_of_day
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.timetable import Tours, timetable
from stochvrp_dist.model.units import MOST_LOADS, NOISE
from stochvrp_dist.model.vehicle import VehicleType

BISECTIONS, LONGEST_PADDING = 52, 8.0


class FullLoads(NamedTuple):
    """[order] arrays of the orders that are split."""

    day: Int64Array
    site: Int64Array
    number: Int64Array  # of full loads
    size: FloatArray  # [order, load] of each full load
    kind: Int64Array  # the cheapest that can bring one on a trip of its own


class Reach:
    def __init__(
        self,
        sites: Sites,
        vehicles: Sequence[VehicleType],
        clock: Clock | None,
        allowed: BoolArray,
        is_too_long: Callable[[FloatArray], BoolArray],
        is_unsure: BoolArray,
    ) -> None:
        """`is_too_long` tells for each [site, kind] whether its [2, site, kind] legs are.

        A kind `is_unsure` for a site if its spares may run out, and the order may not be left.
        """
        self.is_unsure = is_unsure
        self._sites, self._vehicles, self._clock, self._allowed = sites, vehicles, clock, allowed
        depots = [vehicle.depot for vehicle in vehicles]
        legs = np.array([sites.distance[depots].T, sites.distance[:, depots]])
        self.length: FloatArray = legs.sum(axis=0)  # [site, kind], as are those below
        self.cost = np.column_stack([v.cost(self.length[:, k]) for k, v in enumerate(vehicles)])
        self.has_road: BoolArray = legs.max(axis=0) < (sites.no_road or np.inf)
        self._is_too_long = is_too_long(legs)
        self.may = allowed & ~self._is_too_long & ~is_unsure
        self.most_service = np.full(self.length.shape, np.inf)
        self.holds = np.tile(
            [sites.for_each_load(v.capacity) for v in vehicles], (len(sites), 1, 1)
        )
        self._most_units = np.full(self.length.shape, np.inf)  # in both directions together
        largest = self.holds[0].max(axis=0)
        if clock is not None:
            self._time(clock)
        self.may[list(sites.depots)] = True
        # The kind that full loads are cut for: the largest, and of equals the cheapest.
        size = (self.holds / largest).min(axis=2)
        self.largest: Int64Array = np.lexsort((self.cost, -size, ~self.may))[:, 0]

    def _time(self, clock: Clock) -> None:
        """Find the most service that a trip has time for, from its timetable without any."""
        count = len(self._sites)
        sites, ones = np.arange(count), np.ones(count, np.int64)
        ends = clock.hours_of(self._vehicles)[1]
        for kind, vehicle in enumerate(self._vehicles):
            if clock.needs_walking(self._vehicles):
                self.most_service[:, kind] = self._most_service_by_bisection(clock, kind)
                continue
            trip = timetable(
                clock, self._vehicles, Tours(kind * ones, ones, sites, np.zeros(count))
            )
            end = np.minimum(ends[kind], trip.departure + (vehicle.max_duration or np.inf))
            is_in_time = trip.start <= clock.close * (1 + NOISE)
            self.most_service[:, kind] = np.where(
                is_in_time, end - trip.back * (1 - NOISE), -np.inf
            )
        spare = self.most_service - clock.service[:, np.newaxis]
        self.may &= spare >= 0
        if clock.per_unit:
            self.holds[:, :, 0] = np.clip(spare / clock.per_unit, 0, self.holds[:, :, 0])
            self._most_units = np.maximum(spare / clock.per_unit, 0)

    def _most_service_by_bisection(self, clock: Clock, kind: int) -> FloatArray:
        """A longer service may need a further break or another window, so it must be tried."""
        sites, ones = np.arange(len(self._sites)), np.ones(len(self._sites), np.int64)

        def fits(service: FloatArray) -> BoolArray:
            trips = Tours(kind * ones, ones, sites, service)
            return np.equal(timetable(clock, self._vehicles, trips, rounding=NOISE).time_warp, 0)

        # No order asks for more, as the padding of service stays far below this factor.
        handling = clock.per_unit * self._sites.units(self.holds[:, kind])
        low, high = np.zeros(len(sites)), LONGEST_PADDING * (clock.service + handling)
        is_reached, has_no_limit = fits(low), fits(high)
        low = np.where(fits(clock.service), clock.service, low)
        for _ in range(BISECTIONS * (is_reached & ~has_no_limit).any()):
            is_enough = fits(middle := (low + high) / 2)
            low, high = np.where(is_enough, middle, low), np.where(is_enough, high, middle)
        return np.where(is_reached, np.where(has_no_limit, high, low), -np.inf)

    def brings(self, sites: Int64Array, orders: FloatArray) -> BoolArray:
        """Tell for each [order, kind] whether it can bring these [order, load] amounts alone."""
        fits = (orders[:, np.newaxis] <= self.holds[sites] * (1 + NOISE)).all(axis=2)
        if self._sites.pickups:
            fits &= self._sites.units(orders)[:, np.newaxis] <= self._most_units[sites] * (
                1 + NOISE
            )
        return np.asarray(fits & self.may[sites])

    def is_impossible(self, days: FloatArray) -> BoolArray:
        return self._least_share(days) > 1 + NOISE

    def capped(self, days: FloatArray, vehicles: float = 1.0) -> FloatArray:
        """Shrink each order, in all its loads alike, until it fits so many of some vehicle."""
        excess = np.maximum(self._least_share(days) / vehicles, 1)
        return np.asarray((np.atleast_3d(days) / excess[:, :, np.newaxis]).reshape(days.shape))

    def time_for(self, days: FloatArray) -> FloatArray:
        """Return the most service that any vehicle that can bring each order has time for."""
        fits = [
            self._share(days, np.full(len(self.may), k)) <= 1 + NOISE
            for k in range(self.may.shape[1])
        ]
        return np.asarray(
            np.where(np.dstack(fits), np.maximum(self.most_service, 0), 0).max(axis=2)
        )

    def full_load(self, days: FloatArray) -> FloatArray:
        """Return for each order the part of it that fills a vehicle."""
        share = self._vehicles_filled(days)[:, :, np.newaxis]
        return np.asarray((np.atleast_3d(days) / np.where(share > 0, share, 1)).reshape(days.shape))

    def split(self, days: FloatArray) -> tuple[Int64Array, FloatArray]:
        """Return each order's number of full loads, and its last load.

        An order that some vehicle can bring whole is not split, nor one that can only be left.
        """
        share = np.where(self.is_impossible(days), self._vehicles_filled(days), 1.0)
        share[self.is_impossible(days / MOST_LOADS)] = 1
        count = np.ceil(share * (1 - NOISE)).astype(np.int64) - 1
        left = np.minimum(share - count, 1) / share
        return count, (np.atleast_3d(days) * left[:, :, np.newaxis]).reshape(days.shape)

    def _vehicles_filled(self, days: FloatArray) -> FloatArray:
        """Count in the largest kind, or in the best suited if that lacks room for some load."""
        share = self._share(days, self.largest)
        is_unsuited = share > MOST_LOADS
        return np.where(is_unsuited, self._least_share(days), share) if is_unsuited.any() else share

    def why_not(self, site: int, order: FloatArray | None = None) -> str:
        """Say for each kind which rule keeps it from bringing this [load] order, or any order."""
        reasons: dict[str, list[str]] = {}
        for kind, vehicle in enumerate(self._vehicles):
            if self._allowed[site, kind] or not self.has_road[site, kind]:
                reasons.setdefault(self._reason(site, kind, order), []).append(quoted(vehicle.name))
        if not self._vehicles[0].name:  # there is no fleet
            return next(iter(reasons))
        is_barred = ~self._allowed[site] & self.has_road[site]
        barred = "; no other vehicle may go there" if is_barred.any() else ""
        return "; ".join(f"by {', '.join(by)}, {why}" for why, by in reasons.items()) + barred

    def _reason(self, site: int, kind: int, order: FloatArray | None) -> str:
        at, vehicle, clock, names = (
            (site, kind),
            self._vehicles[kind],
            self._clock,
            self._sites.loads,
        )
        order = np.zeros(len(names)) if order is None else np.atleast_1d(order)
        if not self.has_road[at]:
            return "no road leads there and back"
        if self.is_unsure[at]:
            return "the spares may run out"
        if self._is_too_long[at]:
            length, limit = self.length[at], vehicle.max_length
            return f"the trip there and back is {length:.12g} long, and the limit is {limit:.12g}"
        for name, amount, room in zip(
            names, order, self._sites.for_each_load(vehicle.capacity), strict=True
        ):
            if amount > room * (1 + NOISE) or (clock is None and name == names[-1]):
                return f"the {name} is {amount:.12g}, and the capacity is {room:.12g}"
        assert clock is not None
        service = clock.service_at(np.array([site]), order)
        trip = timetable(clock, self._vehicles, Tours.of([([site], kind)], service))
        start, departure, back = (times.item() for times in trip[:3])
        if vehicle.break_after and service[0] > vehicle.break_after:
            due = f"a break is due after {vehicle.break_after:.6g}"
            return f"its service takes {service[0]:.6g} minutes, and {due}"
        rests = ", with breaks," * bool(trip.breaks.size)
        for event, minute in (
            ("its opening", clock.open[site]),
            (f"the earliest arrival{rests}", start),
        ):
            if minute > clock.close[site] * (1 + NOISE):
                closing = time_of_day(clock.close[site])
                return f"the site closes at {closing}, and {event} is {time_of_day(minute)}"
        if back > (end := clock.hours_of([vehicle])[1][0]):
            what = "the depot closes" if end == clock.close[vehicle.depot] else "the shift ends"
            returning = f"the earliest return{rests} is {time_of_day(back)}"
            return f"{what} at {time_of_day(end)}, and {returning}"
        takes = f"the trip{rests} takes {back - departure:.6g} minutes"
        return f"{takes}, and the limit is {vehicle.max_duration or np.inf:.6g}"

    def _least_share(self, days: FloatArray) -> FloatArray:
        kinds = range(len(self._vehicles))
        return reduce(np.minimum, (self._share(days, np.full(len(self.may), k)) for k in kinds))

    def _share(self, days: FloatArray, kind: Int64Array) -> FloatArray:
        """Return the [day, site] share that each order takes of what its site's kind can bring."""
        sites, orders = np.arange(len(kind)), np.atleast_3d(days)
        holds = self.holds[sites, kind] * self.may[sites, kind, np.newaxis]
        with np.errstate(divide="ignore"):
            shares = np.divide(orders, holds, out=np.zeros(orders.shape), where=orders > 0)
            if self._sites.pickups:
                units, most = self._sites.units(orders), self._most_units[sites, kind]
                of_time = np.divide(units, most, out=np.zeros(units.shape), where=units > 0)
                shares[:, :, 0] = np.maximum(shares[:, :, 0], of_time)
        return np.asarray(shares.max(axis=2))
