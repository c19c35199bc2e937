"""VRPLIB solution files, which number customers from 1 and leave out the depot."""

import re
from collections.abc import Iterable, Sequence

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.sites import DEPOT

ROUTE_LINE = re.compile(r"^[ \t]*route[ \t]*#?[ \t]*\d+[ \t]*:(.*)", re.IGNORECASE | re.MULTILINE)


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


def parse_solution(text: str, name: str, ids: tuple[str, ...]) -> Plan:
    site_of = {str(number): site for site, number in enumerate(customer_numbers(ids))}
    routes = []
    for number, line in enumerate(text.split("\n"), start=1):
        place, route = f"{name}, line {number}", list[int]()
        if not (match := ROUTE_LINE.match(line)):
            if re.match(r"\s*(route\b|\d)", line, re.IGNORECASE):
                raise fault(place, f"{quoted(line)} is no route", 'Write it as "Route #1: 4 7 2".')
            continue
        for word in match[1].split():
            if site_of.get(word, DEPOT) == DEPOT or site_of[word] in route:
                cause = f"{quoted(word)} is no customer, or is on the route twice"
                raise fault(place, cause, "Customers count from 1, without the depot.")
            route.append(site_of[word])
        routes.append(route)
    return Plan.of(routes)
