"""VRPLIB solution files, which number customers from 1 and leave out the depot."""

import re
from collections.abc import Iterable, Sequence

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.plan import RELOAD, Plan, Route, path_of, trips_of
from stochvrp_dist.model.sites import DEPOT, Sites
from stochvrp_dist.model.vehicle import VehicleType
from stochvrp_dist.readers.tables.reading import warn

ROUTE_LINE = re.compile(r"^[ \t]*route[ \t]*#?[ \t]*(\d+)[ \t]*:(.*)", re.IGNORECASE | re.MULTILINE)


def customer_numbers(ids: tuple[str, ...]) -> list[int]:
    """Number the sites as a solution does: if ids count from 1, customer k is node k + 1."""
    for first in (0, 1):
        if set(ids) == set(map(str, range(first, first + len(ids)))):
            return [int(site) - first for site in ids]
    return list(range(len(ids)))


def solution_text(routes: Iterable[Sequence[int]], ids: tuple[str, ...], cost: float) -> str:
    numbers = customer_numbers(ids)
    lines = [
        f"Route #{count}: {' '.join(str(numbers[site]) for site in route)}\n"
        for count, route in enumerate(routes, start=1)
    ]
    return f"{''.join(lines)}Cost {cost:.12g}\n"


def by_vehicle_number(plan: Plan, fleet: Sequence[VehicleType]) -> list[Route]:
    """Put each route at its vehicle's number, if it has one, with empty routes between."""
    free = [list(vehicle.numbers) for vehicle in fleet]
    routes = [
        (tuple(path_of(fleet[kind].depot, route)[1:-1]), kind) for route, kind in plan.items()
    ]
    if not any(free) or any(plan.kinds.count(kind) > len(own) for kind, own in enumerate(free)):
        if fleet[1:]:
            warn("--out", "a .sol file does not say which vehicle drives each of these routes.")
        return [route for route, _ in routes]
    numbered = {free[kind].pop(0): route for route, kind in routes}
    return [numbered.get(number, ()) for number in range(1, max(numbered, default=0) + 1)]


def require_trips(place: str, route: str, trips: int, vehicle: VehicleType) -> None:
    if trips > vehicle.max_trips:
        cause = (
            f"route {quoted(route)} has {trips} trips, but its vehicle may make {vehicle.max_trips}"
        )
        raise fault(place, cause, "Raise max_trips, or give a trip to another route.")


def parse_solution(text: str, name: str, sites: Sites, fleet: Sequence[VehicleType]) -> Plan:
    """Read the routes. Where the vehicles are numbered, route k belongs to vehicle k."""
    ids = sites.ids
    kind_of = {n: kind for kind, vehicle in enumerate(fleet) for n in vehicle.numbers}
    if fleet[1:] and not kind_of:
        raise fault(
            name,
            "it does not say which vehicle drives a route",
            "Give a table of route, stop, site and vehicle.",
        )
    site_of = {str(number): site for site, number in enumerate(customer_numbers(ids))}
    routes, kinds = [], []
    for number, line in enumerate(text.split("\n"), start=1):
        place, route = f"{name}, line {number}", list[int]()
        if not (match := ROUTE_LINE.match(line)):
            if re.match(r"\s*(route\b|\d)", line, re.IGNORECASE):
                raise fault(place, f"{quoted(line)} is no route", 'Write it as "Route #1: 4 7 2".')
            continue
        vehicle, trip = fleet[kind_of.get(int(match[1]), 0)], set[int]()
        for word in match[2].split():
            is_reload = word in site_of and site_of[word] == vehicle.depot and vehicle.max_trips > 1
            if not is_reload and (
                site_of.get(word, DEPOT) in sites.depots or site_of[word] in trip
            ):
                cause = f"{quoted(word)} is no customer, or is on the route twice"
                raise fault(place, cause, "Customers count from 1, without the depot.")
            route.append(RELOAD if is_reload else site_of[word])
            trip = set() if is_reload else trip | {site_of[word]}
        require_trips(place, match[1], len(trips_of(tuple(route))), vehicle)
        if route and kind_of and int(match[1]) not in kind_of:
            raise fault(
                place, f"there is no vehicle {match[1]}", "Number each route as its vehicle."
            )
        routes.append(route)
        kinds.append(kind_of.get(int(match[1]), 0))
    return Plan.of(routes, kinds)
