"""Why orders went by recourse: what their sites' fixed routes lacked, as those were loaded."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.loading import room_and_time
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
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
        running = plan.numbers_on(groups[day] if groups else EVERY_DAY)
        aboard = defaultdict[int, list[Delivery]](list)
        for order in orders:
            if order["stage"] == schemas.FIXED:
                aboard[order["route"]].append(order)
        left = (order for order in orders if order["stage"] == schemas.RECOURSE)
        loads = {place: aboard[plan.route_numbers[place]] for place in running}
        causes.update(routes.cause(order, loads) for order in left)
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
        stops = self._plan.routes[number]
        return room_and_time(problem, stops, kind, day[list(stops)], problem.skips)
