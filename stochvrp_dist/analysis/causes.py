"""Why orders went by recourse: what their sites' fixed routes lacked, as those were loaded."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.timetable import IDLE, Tours
from stochvrp_dist.model.units import overfills
from stochvrp_dist.store import schemas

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
        running = set(plan.numbers_on(groups[day] if groups else EVERY_DAY))
        aboard = defaultdict[int, list[Delivery]](list)
        for order in orders:
            if order["stage"] == schemas.FIXED:
                aboard[order["route"] - 1].append(order)
        left = (order for order in orders if order["stage"] == schemas.RECOURSE)
        causes.update(routes.cause(order, {n: aboard[n] for n in running}) for order in left)
    return causes


class _Routes:
    def __init__(self, problem: RoutingProblem, plan: Plan) -> None:
        self._problem, self._plan = problem, plan
        self._choices, allowed = defaultdict[str, list[int]](list), problem.allowed
        for number, (route, kind) in enumerate(plan.items()):
            for site in route:
                if allowed[site, kind]:
                    self._choices[problem.sites.ids[site]].append(number)

    def cause(self, order: Delivery, aboard: dict[int, list[Delivery]]) -> str:
        choices = aboard.keys() & self._choices[order["site"]]
        offers = [self._offer(number, [*aboard[number], order]) for number in choices]
        return CAUSES[max(offers)] if offers else NO_ROUTE

    def _offer(self, number: int, orders: list[Delivery]) -> tuple[bool, bool]:
        """Tell whether the route has the room for all these orders, and whether the time."""
        problem, kind, sites = self._problem, self._plan.kinds[number], self._problem.sites
        day = np.zeros((len(sites), len(sites.loads)))
        for order in orders:
            day[sites.index[order["site"]]] += [order[name] for name in sites.loads]
        rooms = zip(day.sum(axis=0), problem.vehicles[kind].capacity, strict=True)
        has_room = not any(overfills(load, room) for load, room in rooms)
        stops = self._plan.routes[number]
        if problem.skips:
            stops = tuple(site for site in stops if day[site].any())
            if problem.too_far(stops, kind):
                return has_room, False
        if problem.clock is None:
            return has_room, True
        orders_at = day[list(stops)]
        service = problem.clock.service_at(np.array(stops), orders_at[:, 0])
        tours = Tours.of([(stops, kind)], np.where(orders_at.any(axis=1), service, IDLE))
        return has_room, bool(problem.are_on_time(tours)[0])
