"""What the user's own routes break, and by how much."""

from collections import defaultdict
from typing import Any

import numpy as np

from stochvrp_dist.analysis.audit import Audit, Breach
from stochvrp_dist.errors import InputError, quoted, some
from stochvrp_dist.model.deliveries import Deliveries, in_order, timetable_of, timetabled
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.plan import Plan, numbered_stops
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.units import is_ordered
from stochvrp_dist.pipeline.held_out import in_memory
from stochvrp_dist.readers.tables.reading import warn

MOST_NAMED = 20
MOST_LISTED_DAYS, MOST_LISTED_CELLS = 1000, 300_000  # on which routes are driven as they are listed


def require_within_limits(problem: RoutingProblem, plan: Plan) -> None:
    """Refuse routes for --start that break a limit."""
    if breaches := list(Audit(problem, plan).of_plan()):
        raise InputError(f"--start: {_listed(breaches)}.\nChange those routes, or raise the limit.")


def warn_of_first_routes(sites: Sites, start: Plan | None, is_given: bool) -> None:
    """Warn of the sites that have only backups, and of pins that have no route to hold them to."""
    if sites.pinned and not is_given:
        warn("pinned", "it is ignored, as without --start no site has a first route to keep.")
    if start is None:
        return
    visits = start.visits(len(sites))
    if loose := [sites.ids[site] for site in sites.pinned if not visits[site]]:
        warn("pinned", f"these are on no route of --start, and may be put on any: {some(loose)}.")
    has_only_backups = np.zeros(len(sites), bool)
    for group in start.by_group():
        has_only_backups |= (group.visits(len(sites)) > 0) & (group.first_routes(len(sites)) < 0)
    if names := [sites.ids[site] for site in np.flatnonzero(has_only_backups)]:
        warn("--start", f"these have only backups, of which one becomes the first: {some(names)}.")


def warn_of_limits(problem: RoutingProblem, plan: Plan) -> None:
    """Name the limits that the routes of --routes break. Only a missing road is refused."""
    breaches = list(Audit(problem, plan).of_plan())
    if impassable := [breach for breach in breaches if breach.rule == "road"]:
        raise InputError(f"--routes: {_listed(impassable)}.\nTake such stops off those routes.")
    if breaches:
        warn("--routes", f"{_listed(breaches)}.\nThey are priced as they are.")


def _listed(breaches: list[Breach]) -> str:
    more = [f"and {len(breaches) - MOST_NAMED:,} more"] if breaches[MOST_NAMED:] else []
    return ";\n".join([breach.text for breach in breaches[:MOST_NAMED]] + more)


def breaches_as_listed(problem: RoutingProblem, plan: Plan, days: Days) -> dict[str, Any]:
    """Sum up what the routes would break if every order rode its site's first route."""
    audit = Audit(problem, plan)
    some = in_memory(
        days, min(len(days), MOST_LISTED_DAYS, 1 + MOST_LISTED_CELLS // len(problem.sites))
    )
    keys, parts = np.array(some.keys or [EVERY_DAY] * len(some)), []
    for key in dict.fromkeys(keys.tolist()):
        route, trip, stop = _first_visits(plan, key, len(problem.sites))
        day, site = np.nonzero(
            is_ordered(some.orders) & (route >= 0) & (keys == key)[:, np.newaxis]
        )
        kind, load = (
            np.array(plan.kinds, np.int64)[route[site]],
            np.atleast_3d(some.orders)[day, site],
        )
        rides = np.zeros(len(day), bool), route[site], stop[site]
        parts.append(
            Deliveries.on_first_trips(day, site, *rides, kind, load)._replace(trip=trip[site])
        )
    found = defaultdict[tuple[int, str], list[Breach]](list)
    rows = in_order(parts)
    for breach in audit.of_driving(timetabled(rows, timetable_of(rows, plan, problem))):
        found[breach.route or 0, breach.rule].append(breach)
    records = [_record(plan, breach, len(some), breach.text) for breach in audit.of_plan()]
    for _, breaches in sorted(found.items()):
        worst = max(breaches, key=lambda breach: breach.excess)
        text = f"on day {quoted(some.day_labels[worst.day or 0])}, {worst.text}"
        records.append(_record(plan, worst, len({breach.day for breach in breaches}), text))
    return {"days": len(some), "breaches": records}


def _first_visits(plan: Plan, key: str, sites: int) -> np.ndarray:
    """Return each site's first route on such a day with its trip and its stop there, or -1."""
    first = np.full((3, sites), -1, np.int32)
    visits = [
        (site in plan.backups[number], number, trip, stop, site)
        for number in plan.numbers_on(key)
        for trip, stop, site in numbered_stops(plan.routes[number])
    ]
    for _, number, trip, stop, site in sorted(visits, reverse=True):
        first[:, site] = number, trip, stop
    return first


def _record(plan: Plan, worst: Breach, days: int, text: str) -> dict[str, Any]:
    route = None if worst.route is None else plan.route_numbers[worst.route]
    return {"route": route, "rule": worst.rule, "days": days, "excess": worst.excess, "worst": text}
