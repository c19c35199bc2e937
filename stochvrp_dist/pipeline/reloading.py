"""A later list of one morning: which orders stay on the vehicles that they were loaded on."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import count, groupby

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import fault, quoted, some
from stochvrp_dist.model.answer import Answers
from stochvrp_dist.model.loading import room_and_time
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.readers.loading_lists import LoadedOrder
from stochvrp_dist.readers.tables.reading import warn
from stochvrp_dist.recourse.loaded import Loaded
from stochvrp_dist.store import schemas

OUT = "their vehicle is out"
GONE = "they are no longer to be delivered"
GROWN = "they no longer fit"
OTHER_RUN = "Give a list that `dispatch --out` wrote for this run and this day."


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
        self._trip_of: dict[int, int] = {}  # the number of each site's trip
        self._direct_trips = defaultdict[int, list[int]](list)  # and of those with its full loads
        self._last_trip = max((order.route for order in earlier if order.in_recourse), default=0)
        last = problem.split(demand)[1] if problem.splits_oversize else demand
        self._last, full = np.atleast_3d(last)[0], problem.full_loads(demand)
        self._full = {
            site: [size] * number * problem.splits_oversize
            for site, number, size in zip(full.site.tolist(), full.number, full.size, strict=True)
        }
        self._is_last = self._last_loads(earlier)
        for (in_recourse, number), rows in groupby(earlier, lambda o: (o.in_recourse, o.route)):
            if in_recourse or number not in absent:
                self._keep(list(rows))
            else:
                self._reasons[OUT] |= dict.fromkeys(order.site for order in rows)

    def unloaded(self) -> tuple[str, ...]:
        """Name the sites whose orders come off their vehicles, and return them."""
        for reason, sites in self._reasons.items():
            if sites:
                warn("--loaded", f"these orders come off, as {reason}: {some(sites, len(sites))}.")
        return tuple({site: None for sites in self._reasons.values() for site in sites})

    def renumbered(self, deliveries: pa.Table, answers: Answers) -> pa.Table:
        """Give the loaded trips the numbers that they had, and new ones to the others."""
        rows, unused = deliveries.to_pylist(), count(self._last_trip + 1)
        shared = answers.recourse_routes[0] - answers.direct_trips.sum()
        trips = (row for row in rows if row["stage"] == schemas.RECOURSE)
        for number, stops in [(n, list(own)) for n, own in groupby(trips, lambda r: r["route"])]:
            sites = [self._problem.sites.index[stop["site"]] for stop in stops]
            old = [self._trip_of[site] for site in sites if site in self._trip_of]
            old = old if number <= shared else self._direct_trips[sites[0]]
            kept = old.pop() if old else next(unused)
            for stop in stops:
                stop["route"] = kept
        rows.sort(key=lambda row: row["route"] * (row["stage"] == schemas.RECOURSE))
        return pa.Table.from_pylist(rows, deliveries.schema)

    def _last_loads(self, earlier: Sequence[LoadedOrder]) -> set[str]:
        """Return the places of the rows that are no full loads: each site's smallest."""
        least: dict[str, LoadedOrder] = {}
        for order in sorted(earlier, key=lambda order: order.load.sum()):
            is_again = least.setdefault(order.site, order) is not order
            if is_again and not self._problem.splits_oversize:
                raise fault(order.place, f"site {quoted(order.site)} is listed twice", OTHER_RUN)
        return {order.place for order in least.values()}

    def _keep(self, rows: list[LoadedOrder]) -> None:
        """Keep on one vehicle what still fits. The orders that have grown most come off first."""
        index, place = self._problem.sites.index, self._place_of(rows[0])
        is_due = {o.site: o.site in index and self._last[index[o.site]].any() for o in rows}
        due = [order for order in rows if is_due[order.site]]
        self._reasons[GONE] |= dict.fromkeys(site for site in is_due if not is_due[site])
        kind = self._kind_of(rows[0]) if place is None else self._plan.kinds[place]
        stops = [index[order.site] for order in due] if place is None else self._plan.routes[place]
        for order in (order for order in due if index[order.site] not in stops):
            raise fault(
                order.place, f"route {order.route} does not visit {quoted(order.site)}", OTHER_RUN
            )
        if len(due) == 1 and due[0].place not in self._is_last:
            self._keep_full_load(due[0], stops, kind, place)
            return
        loads = {index[order.site]: self._last[index[order.site]] for order in due}
        if not self._fits(stops, kind, loads, place):
            loads = {}
            for order in sorted(due, key=self._growth):
                more = loads | {index[order.site]: self._last[index[order.site]]}
                if self._fits(stops, kind, more, place):
                    loads = more
                else:
                    self._reasons[GROWN][order.site] = None
        if place is not None:
            self.loaded.rides.update(dict.fromkeys(loads, place))
        elif loads:
            self.loaded.trips.append((tuple(site for site in stops if site in loads), kind))
            self._trip_of |= dict.fromkeys(loads, rows[0].route)

    def _keep_full_load(
        self, order: LoadedOrder, stops: Sequence[int], kind: int, place: int | None
    ) -> None:
        site = self._problem.sites.index[order.site]
        if not (left := self._full.get(site)):
            self._reasons[GONE][order.site] = None
        elif not self._fits(stops, kind, {site: left[-1]}, place):
            self._reasons[GROWN][order.site] = None
        elif place is None:
            self.loaded.direct_trips.append(site)
            self._direct_trips[site].append(order.route)
            left.pop()
        else:
            self.loaded.full_loads[place] = site
            left.pop()

    def _fits(
        self, stops: Sequence[int], kind: int, loads: dict[int, FloatArray], place: int | None
    ) -> bool:
        if not loads:
            return True
        amounts = np.array([loads.get(site, 0 * self._last[site]) for site in stops])
        skips = place is None or self._problem.skips
        is_allowed = self._problem.allowed[list(loads), kind].all()
        return bool(is_allowed) and all(room_and_time(self._problem, stops, kind, amounts, skips))

    def _growth(self, order: LoadedOrder) -> float:
        today = self._last[self._problem.sites.index[order.site]]
        return max(0.0, round(float(((today - order.load) / self._problem.capacities).max()), 9))

    def _place_of(self, order: LoadedOrder) -> int | None:
        if order.in_recourse:
            return None
        if order.route not in self._plan.route_numbers:
            raise fault(
                order.place, f"there is no fixed route {order.route} on this day", OTHER_RUN
            )
        return self._plan.route_numbers.index(order.route)

    def _kind_of(self, order: LoadedOrder) -> int:
        if not self._problem.fleet[1:]:
            return 0
        if order.vehicle not in self._problem.kind_named:
            raise fault(
                order.place, f"vehicle {quoted(order.vehicle)} is not in the fleet", OTHER_RUN
            )
        return self._problem.kind_named[order.vehicle]
