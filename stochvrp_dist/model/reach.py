"""What each kind of vehicle can bring to each site on a trip of its own, and why not more.

Any order may have to go alone by recourse. So an order that no kind can bring alone is impossible.
"""

from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from stochvrp_dist.errors import quoted
from stochvrp_dist.model.arrays import BoolArray, FloatArray, Int64Array
from stochvrp_dist.model.clock import Clock, time_of_day

if TYPE_CHECKING:
    from stochvrp_dist.model.problem import RoutingProblem

NOISE = 1e-13  # of floats; far less than the whole numbers of the kernels forgive


class Reach:
    def __init__(self, problem: "RoutingProblem") -> None:
        self._problem, sites, clock = problem, problem.sites, problem.clock
        depots = [vehicle.depot for vehicle in problem.vehicles]
        legs = np.array([sites.distance[depots].T, sites.distance[:, depots]])
        self.length: FloatArray = legs.sum(axis=0)  # [site, kind], as are those below
        self.cost = np.column_stack(
            [v.cost(self.length[:, k]) for k, v in enumerate(problem.vehicles)]
        )
        self._is_too_long = (
            problem.scale_lengths(legs).sum(axis=0, dtype=np.int64) > problem.length_limits
        )
        self.may = problem.allowed & ~self._is_too_long
        self.most_service = np.full(self.length.shape, np.inf)
        self.holds = np.tile([vehicle.capacity for vehicle in problem.vehicles], (len(sites), 1, 1))
        if clock is not None:
            self._time(clock, depots)
        self.may[list(sites.depots)] = True
        # The kind that carries full loads: the largest, and of equals the cheapest.
        size = (self.holds / problem.capacities).min(axis=2)
        self.largest: Int64Array = np.lexsort((self.cost, -size, ~self.may))[:, 0]

    def _time(self, clock: Clock, depots: list[int]) -> None:
        shifts = np.array([vehicle.max_duration or np.inf for vehicle in self._problem.vehicles])
        out, home = clock.driving[depots].T, clock.driving[:, depots]
        opens, closes, service = (
            a[:, np.newaxis] for a in (clock.open, clock.close, clock.service)
        )
        self._arrival = clock.open[depots] + out
        self._back = np.maximum(self._arrival, opens) + home  # without the service
        self._driving = out + home
        self.most_service = np.minimum(clock.close[depots] - self._back, shifts - self._driving)
        spare = self.most_service - service + NOISE * self._back
        self.may &= (self._arrival <= closes * (1 + NOISE)) & (spare >= 0)
        if clock.per_unit:
            self.holds[:, :, 0] = np.clip(spare / clock.per_unit, 0, self.holds[:, :, 0])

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
        """Return for each order the part of it that fills the largest vehicle that may bring it."""
        share = self._share(days, self.largest)[:, :, np.newaxis]
        return np.asarray((np.atleast_3d(days) / np.where(share > 0, share, 1)).reshape(days.shape))

    def split(self, days: FloatArray) -> tuple[Int64Array, FloatArray]:
        """Return each order's number of full loads and its last load. Only the impossible split."""
        share = np.where(self.is_impossible(days), self._share(days, self.largest), 1)
        count = np.ceil(share * (1 - NOISE)).astype(np.int64) - 1
        left = np.minimum(share - count, 1) / share
        return count, (np.atleast_3d(days) * left[:, :, np.newaxis]).reshape(days.shape)

    def why_not(self, site: int, order: FloatArray | None = None) -> str:
        """Say for each kind which rule keeps it from bringing this [load] order, or any order."""
        reasons: dict[str, list[str]] = {}
        for kind, vehicle in enumerate(self._problem.vehicles):
            if self._problem.allowed[site, kind]:
                reasons.setdefault(self._reason(site, kind, order), []).append(quoted(vehicle.name))
        if not self._problem.fleet:
            return next(iter(reasons))
        barred = "" if self._problem.allowed[site].all() else "; no other vehicle may go there"
        return "; ".join(f"by {', '.join(by)}, {why}" for why, by in reasons.items()) + barred

    def _reason(self, site: int, kind: int, order: FloatArray | None) -> str:
        problem, at = self._problem, (site, kind)
        vehicle, clock, names = problem.vehicles[kind], problem.clock, problem.sites.loads
        order = np.zeros(len(names)) if order is None else np.atleast_1d(order)
        if self._is_too_long[at]:
            length, limit = self.length[at], vehicle.max_length
            return f"the trip there and back is {length:.12g} long, and the limit is {limit:.12g}"
        for name, amount, room in zip(names, order, vehicle.capacity, strict=True):
            if amount > room * (1 + NOISE) or (clock is None and name == names[-1]):
                return f"the {name} is {amount:.12g}, and the capacity is {room:.12g}"
        assert clock is not None
        if self._arrival[at] > clock.close[site] * (1 + NOISE):
            closing, arrival = time_of_day(clock.close[site]), time_of_day(self._arrival[at])
            return f"the site closes at {closing}, and the earliest arrival is {arrival}"
        service = clock.service[site] + clock.per_unit * order[0]
        if (back := self._back[at] + service) > clock.close[vehicle.depot]:
            closing = time_of_day(clock.close[vehicle.depot])
            return f"the depot closes at {closing}, and the earliest return is {time_of_day(back)}"
        minutes = self._driving[at] + service
        return f"the trip takes {minutes:.6g} minutes, and the limit is {vehicle.max_duration:.6g}"

    def _least_share(self, days: FloatArray) -> FloatArray:
        kinds = range(len(self._problem.vehicles))
        return reduce(np.minimum, (self._share(days, np.full(len(self.may), k)) for k in kinds))

    def _share(self, days: FloatArray, kind: Int64Array) -> FloatArray:
        """Return the [day, site] share that each order takes of what its site's kind can bring."""
        sites, orders = np.arange(len(kind)), np.atleast_3d(days)
        holds = self.holds[sites, kind] * self.may[sites, kind, np.newaxis]
        with np.errstate(divide="ignore"):
            shares = np.divide(orders, holds, out=np.zeros(orders.shape), where=orders > 0)
        return np.asarray(shares.max(axis=2))
