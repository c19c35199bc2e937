"""Why orders went by recourse: what their sites' fixed routes lacked, as those were loaded."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.loading import Trip, room_and_time
from stochvrp_dist.model.plan import Plan, sites_on, trips_of
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.store import schemas
from stochvrp_dist.store.deliveries import amounts_in

NO_ROUTE, ROOM, TIME, BOTH, NEITHER = "no route", "room", "time", "both", "neither"
# By whether a route has the room and the time. A site's most promising route names the cause.
CAUSES = {(True, True): NEITHER, (True, False): TIME, (False, True): ROOM, (False, False): BOTH}

Delivery = dict[str, Any]


def recourse_causes(
    problem: RoutingProblem,
    plan: Plan,
    deliveries: pa.Table,
    groups: Mapping[str, str] | None = None,
) -> Counter[str]:
    """Count the recourse orders among these deliveries by their cause. `groups` is by day."""
    routes, days = _Routes(problem, plan), defaultdict[str, list[Delivery]](list)
    for order in deliveries.to_pylist():
        days[order["day"]].append(order)
    causes = Counter[str]()
    for day, orders in days.items():
        running = plan.numbers_on(groups[day] if groups else EVERY_DAY)
        aboard = defaultdict[int, list[Delivery]](list)
        for order in orders:
            if order["stage"] == schemas.FIXED:
                aboard[order["route"]].append(order)
        left = (order for order in orders if order["stage"] != schemas.FIXED)
        loads = {place: aboard[plan.route_numbers[place]] for place in running}
        causes.update(routes.cause(order, loads) for order in left)
    return causes


class _Routes:
    def __init__(self, problem: RoutingProblem, plan: Plan) -> None:
        self._problem, self._plan = problem, plan
        self._choices, allowed = defaultdict[str, list[int]](list), problem.allowed
        for number, (route, kind) in enumerate(plan.items()):
            for site in sites_on(route):
                if allowed[site, kind]:
                    self._choices[problem.sites.ids[site]].append(number)

    def cause(self, order: Delivery, aboard: dict[int, list[Delivery]]) -> str:
        choices = aboard.keys() & self._choices[order["site"]]
        offers = [self._offer(number, [*aboard[number], order]) for number in choices]
        return CAUSES[max(offers)] if offers else NO_ROUTE

    def _offer(self, number: int, orders: list[Delivery]) -> tuple[bool, bool]:
        """Tell whether the route has the room for all these orders, and whether the time."""
        problem, sites = self._problem, self._problem.sites
        *aboard, new = orders
        trips: list[Trip] = [dict.fromkeys(trip) for trip in trips_of(self._plan.routes[number])]

        def put(trip: Trip, order: Delivery) -> Trip:
            site, load = sites.index[order["site"]], amounts_in(sites, order)
            return trip | {site: load if (there := trip.get(site)) is None else there + load}

        for order in aboard:
            trips[order.get("trip", 1) - 1] = put(trips[order.get("trip", 1) - 1], order)
        return max(
            room_and_time(
                problem,
                [*trips[:n], put(trip, new), *trips[n + 1 :]],
                self._plan.kinds[number],
            )
            for n, trip in enumerate(trips)
            if sites.index[new["site"]] in trip
        )
