"""Cutting routes into districts of neighbours, each small enough to be solved as a whole."""

import math
from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int64Array
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rules import UNLIMITED
from stochvrp_dist.model.plan import Plan, Route
from stochvrp_dist.routing.network import depots_of, vehicles_of

USUAL_SITES, MOST_SITES, FEWEST_ROUTES = 400, 1500, 6  # in a district

Gaps = Callable[[int, Int64Array], FloatArray]  # from one member to some others


def district_count(sites: int, routes: int) -> int:
    usual = min(round(sites / USUAL_SITES), routes // FEWEST_ROUTES)
    return max(1, min(max(usual, math.ceil(sites / MOST_SITES)), routes))


def cut_districts(
    network: Network, plan: Plan, wanted: BoolArray, random: np.random.Generator
) -> list[tuple[Int64Array, Int64Array]]:
    """Return each district's routes, and those of the wanted sites in it that are on no route."""
    is_visited = plan.visits(len(wanted)) > 0
    loose = np.flatnonzero(wanted & ~is_visited)
    members: list[Route] = [*plan.routes, *((site,) for site in loose.tolist())]
    sizes = np.array([len(member) for member in members], int)
    # A route lies where its quartiles do.
    marks = np.array([[m[len(m) * n // 4] for n in (1, 2, 3)] for m in members], int)

    def gaps(pole: int, others: Int64Array) -> FloatArray:
        return np.asarray(network.outbound[marks[pole, 1], marks[others]].mean(axis=1))

    count, routes = district_count(int((wanted | is_visited).sum()), len(members)), len(plan.routes)
    parts = bisect(gaps, sizes, np.arange(len(members)), count, random)
    return [(own[own < routes], loose[own[own >= routes] - routes]) for own in map(np.sort, parts)]


def bisect(
    gaps: Gaps, sizes: Int64Array, members: Int64Array, parts: int, random: np.random.Generator
) -> list[Int64Array]:
    """Split between a random member and one far from it, so that borders differ each time."""
    if parts == 1:
        return [members]
    from_pole = gaps(random.choice(members), members)
    farther_half = members[np.argsort(from_pole, kind="stable")][len(members) // 2 :]
    leaning = from_pole - gaps(random.choice(farther_half), members)
    ranked, near = members[np.argsort(leaning, kind="stable")], parts // 2
    passed = sizes[ranked].cumsum()
    even = passed.searchsorted(passed[-1] * near // parts, "right")
    cut = int(np.clip(even, near, len(members) - (parts - near)))
    return [
        *bisect(gaps, sizes, ranked[:cut], near, random),
        *bisect(gaps, sizes, ranked[cut:], parts - near, random),
    ]


def places_of(network: Network, routes: Sequence[Route], more: Int64Array) -> Int64Array:
    """Return the depots, and after them the sites of these routes with some more."""
    depots = depots_of(network)
    sites = np.union1d(np.fromiter(chain(*routes), np.int64), more)
    return np.concatenate([depots, np.setdiff1d(sites, depots)])


def renumbered(plan: Plan, number_of: Int64Array) -> Plan:
    routes, backups = (
        (number_of[list(r)].tolist() for r in rs) for rs in (plan.routes, plan.backups)
    )
    return Plan.of(routes, plan.kinds, backups, identities=plan.identities)


def numbers_among(places: Int64Array) -> Int64Array:
    """Return for each of the places its number among them."""
    number_of = np.zeros(places.max() + 1, np.int64)
    number_of[places] = np.arange(len(places))
    return number_of


def share_vehicles(
    network: Network,
    plan: Plan,
    districts: list[tuple[Int64Array, Int64Array]],
    random: np.random.Generator,
) -> Int64Array:
    """Share out the free vehicles as [district, kind], by need and by nearness to their depot."""
    middles = [
        loose[len(loose) // 2] if len(loose) else plan.routes[routes[0]][0]
        for routes, loose in districts
    ]
    need, shares = np.array([1.0 + len(loose) for _, loose in districts]), []
    for kind, vehicle in enumerate(vehicles_of(network)):
        free = max(vehicle.available - plan.kinds.count(kind), 0)
        away = network.outbound[vehicle.depot, middles] + 1.0
        nearest = np.min([network.outbound[d, middles] + 1.0 for d in depots_of(network)], axis=0)
        is_plenty = free > UNLIMITED // 2
        claims = need * (nearest / away) ** 3
        shares.append(np.full(len(need), free) if is_plenty else dealt(free, claims, random))
    return np.column_stack(shares)


def dealt(count: int, claims: FloatArray, random: np.random.Generator) -> Int64Array:
    """Deal out whole things in proportion to the claims."""
    passed = np.minimum(np.floor(count * claims.cumsum() / claims.sum() + random.random()), count)
    return np.asarray(np.diff(passed, prepend=0), np.int64)
