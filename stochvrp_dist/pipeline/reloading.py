"""A later list of one morning: which orders stay on the vehicles that they were loaded on."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import count, groupby

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import fault, quoted, some
from stochvrp_dist.model.answer import PLACE, Answers
from stochvrp_dist.model.loading import Trip, room_and_time
from stochvrp_dist.model.plan import NO_ROUTE, Plan, trips_of
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.readers.loading_lists import LoadedOrder
from stochvrp_dist.readers.tables.reading import warn
from stochvrp_dist.recourse.loaded import Loaded, LoadedTrip
from stochvrp_dist.recourse.parts import parts_of

OUT = "their vehicle is out"
GONE = "they are no longer to be delivered"
GROWN = "they no longer fit"
OTHER_RUN = "Give a list that `dispatch --out` wrote for this run and this day."

Aboard = tuple[LoadedOrder, int]  # with its part of today's orders


class Reloading:
    """`plan` has the routes that are driven today, and `absent` the numbers of its others."""

    def __init__(
        self,
        problem: RoutingProblem,
        plan: Plan,
        absent: Collection[int],
        demand: FloatArray,
        earlier: Sequence[LoadedOrder],
    ) -> None:
        self._problem, self.loaded, self._plan = problem, Loaded({}, [], {}, []), plan
        self._reasons = defaultdict[str, dict[str, None]](dict)  # the sites that come off
        self._numbers = list[int]()  # of the recourse routes whose trips are in `loaded`
        self._direct_trips = defaultdict[int, list[int]](list)  # and of those with full loads
        self._last_trip = max((order.route for order in earlier if order.in_recourse), default=0)
        self._site_of, self._loads = parts_of(problem, demand[0])
        self._full = defaultdict[int, list[int]](list)  # each site's parts that are not yet met
        for part in range(len(problem.sites), len(self._site_of)):
            self._full[self._site_of[part]].append(part)
        self._is_last, by_vehicle = self._last_loads(earlier), defaultdict(list)
        for order in earlier:
            owner = order.after if order.in_recourse else order.route
            by_vehicle[owner is None, order.route if owner is None else owner].append(order)
        for (is_spare, number), rows in by_vehicle.items():
            if is_spare or number not in absent:
                self._keep(rows, None if is_spare else self._place_of(number, rows[0]))
            else:
                self._reasons[OUT] |= dict.fromkeys(order.site for order in rows)

    def unloaded(self) -> tuple[str, ...]:
        """Name the sites whose orders come off their vehicles, and return them."""
        for reason, sites in self._reasons.items():
            if sites:
                warn("--loaded", f"these orders come off, as {reason}: {some(sites, len(sites))}.")
        return tuple({site: None for sites in self._reasons.values() for site in sites})

    def numbers(self, answers: Answers) -> dict[int, int]:
        """Number the recourse routes: the loaded ones as they were, and the others anew."""
        full = answers.full_loads[0, :, PLACE.index("route")]
        route_of, count_before = np.append(answers.route[0], full), answers.direct_trips.sum()
        kept = zip(self.loaded.trips, self._numbers, strict=True)
        old = {int(route_of[trip.stops[0]]): number for trip, number in kept}
        direct = np.repeat(np.arange(answers.direct_trips.size), answers.direct_trips.ravel())
        for route, site in enumerate(direct.tolist(), answers.recourse_routes[0] - count_before):
            old |= {route: self._direct_trips[site].pop()} if self._direct_trips[site] else {}
        unused = count(self._last_trip + 1)
        return {n: old[n] if n in old else next(unused) for n in range(answers.recourse_routes[0])}

    def _last_loads(self, earlier: Sequence[LoadedOrder]) -> set[str]:
        """Return the places of the rows that are no full loads: each site's smallest."""
        least: dict[str, LoadedOrder] = {}
        for order in sorted(earlier, key=lambda order: order.load.sum()):
            is_again = least.setdefault(order.site, order) is not order
            if is_again and not self._problem.splits_oversize:
                raise fault(order.place, f"site {quoted(order.site)} is listed twice", OTHER_RUN)
        return {order.place for order in least.values()}

    def _keep(self, rows: list[LoadedOrder], place: int | None) -> None:
        """Keep on one vehicle what still fits. The orders that have grown most come off first."""
        kind = self._kind_of(rows[0]) if place is None else self._plan.kinds[place]
        due = [(order, part) for order in rows if (part := self._part_of(order)) is not None]
        if place is None and not self._has_a_spare(kind):
            self._reasons[OUT] |= dict.fromkeys(order.site for order, _ in due)
            return
        if not self._fits(due, kind, place):
            kept = list[Aboard]()
            for each in sorted(due, key=self._growth):
                places = {order.place for order, _ in (*kept, each)}
                if self._fits(more := [own for own in due if own[0].place in places], kind, place):
                    kept = more
                else:
                    self._reasons[GROWN][each[0].site] = None
            due = kept
        self._load(due, kind, place)

    def _part_of(self, order: LoadedOrder) -> int | None:
        """Return the part of today's orders that a row stands for, unless that is gone."""
        site = self._problem.sites.index.get(order.site)
        if site is not None and order.place in self._is_last and self._loads[site].any():
            return site
        if site is not None and order.place not in self._is_last and self._full[site]:
            return self._full[site].pop()
        self._reasons[GONE][order.site] = None
        return None

    def _has_a_spare(self, kind: int) -> bool:
        most, trips = self._problem.vehicles[kind].spares, self.loaded.trips
        used = sum(t.kind == kind and t.after == NO_ROUTE and not t.is_next for t in trips)
        return most is None or used < most

    def _fits(self, aboard: list[Aboard], kind: int, place: int | None) -> bool:
        problem, route = self._problem, () if place is None else self._plan.routes[place]
        trips: dict[tuple[bool, int], Trip] = {
            (False, number): dict.fromkeys(trip) for number, trip in enumerate(trips_of(route), 1)
        }
        for order, part in aboard:
            site, key = int(self._site_of[part]), (order.in_recourse, order.trip)
            if not order.in_recourse and site not in trips.get(key, ()):
                cause = f"route {order.route} does not visit {quoted(order.site)}"
                raise fault(order.place, cause + " on that trip" * problem.has_trips, OTHER_RUN)
            trips.setdefault(key, {})[site] = self._loads[part]
        is_allowed = problem.allowed[self._site_of[[part for _, part in aboard]], kind].all()
        return not aboard or bool(
            is_allowed and all(room_and_time(problem, [*trips.values()], kind))
        )

    def _load(self, aboard: list[Aboard], kind: int, place: int | None) -> None:
        loaded, problem, is_next = self.loaded, self._problem, False
        for (in_recourse, trip), own in groupby(aboard, lambda a: (a[0].in_recourse, a[0].trip)):
            (order, *_), parts = zip(*own, strict=True)
            if parts[0] >= len(problem.sites) and not problem.is_by_shift:  # a full load
                site = problem.sites.index[order.site]
                if place is None:
                    loaded.direct_trips.append(site)
                    self._direct_trips[site].append(order.route)
                else:
                    loaded.full_loads[place] = site
            elif place is not None and not in_recourse:
                loaded.rides.update(dict.fromkeys(parts, (place, trip - 1)))
            else:
                after = NO_ROUTE if place is None else place
                loaded.trips.append(LoadedTrip(parts, kind, after, is_next))
                self._numbers.append(order.route)
                is_next = True

    def _growth(self, aboard: Aboard) -> float:
        grown = (self._loads[aboard[1]] - aboard[0].load) / self._problem.capacities
        return max(0.0, round(float(grown.max()), 9))

    def _place_of(self, number: int, order: LoadedOrder) -> int:
        if number not in self._plan.route_numbers:
            raise fault(order.place, f"there is no fixed route {number} on this day", OTHER_RUN)
        return self._plan.route_numbers.index(number)

    def _kind_of(self, order: LoadedOrder) -> int:
        if not self._problem.fleet[1:]:
            return 0
        if order.vehicle not in self._problem.kind_named:
            raise fault(
                order.place, f"vehicle {quoted(order.vehicle)} is not in the fleet", OTHER_RUN
            )
        return self._problem.kind_named[order.vehicle]
