"""Cutting a plan into districts of neighbouring routes, for routing and for the searches alike."""

import math
from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int32Array, Int64Array
from stochvrp_dist.engine.work import Work
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rules import UNLIMITED
from stochvrp_dist.model.plan import Plan, Route, sites_on
from stochvrp_dist.routing.network import depots_of, vehicles_of

USUAL_SITES, LARGEST_DISTRICT, FEWEST_SITES, FEWEST_ROUTES = 400, 1500, 120, 6  # in a district
# The driver's seconds for a round, during which the workers wait, and their most share of it.
DRIVER_PER_SITE, DRIVER_PER_WORKER, DRIVER_SHARE = 2e-5, 3e-3, 0.1

Gaps = Callable[[int, Int64Array], FloatArray]  # from one member to some others


def district_count(plan: Plan, wanted: BoolArray, work: Work) -> int:
    """Return how many districts are of a good size to be solved as problems of their own.

    Against the clock they are made smaller, within reason, until each worker has as many.
    """
    is_visited = plan.visits(len(wanted)) > 0
    sites, members = (wanted | is_visited).sum(), len(plan.routes) + (wanted & ~is_visited).sum()
    usual = round(sites / USUAL_SITES)
    count = max(usual, min(work.at_least_one_each(usual), sites // FEWEST_SITES))
    count = max(min(count, members // FEWEST_ROUTES), math.ceil(sites / LARGEST_DISTRICT))
    return int(max(1, min(count, members)))


def shortest_round(sites: int, workers: int) -> float:
    """Return the seconds of a round whose cutting and joining leave the workers mostly busy."""
    return (DRIVER_PER_SITE * sites + DRIVER_PER_WORKER * workers) / DRIVER_SHARE


class District(NamedTuple):
    routes: Int64Array
    loose: Int64Array  # its sites that are on no route
    free: Int64Array  # [kind] its share of the vehicles that the plan leaves


def cut_districts(
    network: Network, plan: Plan, wanted: BoolArray, count: int, random: np.random.Generator
) -> list[District]:
    """Cut the routes, and the wanted sites that are on none, into up to `count` districts."""
    loose = np.flatnonzero(wanted & (plan.visits(len(wanted)) == 0))
    members: list[Route] = [*map(sites_on, plan.routes), *((site,) for site in loose.tolist())]
    sizes = np.array([len(member) for member in members], int)
    # Three stops, at its quartiles, stand for the position of a route.
    marks = np.array([[m[len(m) * n // 4] for n in (1, 2, 3)] for m in members], int)

    def gaps(pole: int, others: Int64Array) -> FloatArray:
        return np.asarray(network.outbound[marks[pole, 1], marks[others]].mean(axis=1))

    count, routes = max(1, min(count, len(members))), len(plan.routes)
    parts = [np.sort(own) for own in _bisect(gaps, sizes, np.arange(len(members)), count, random)]
    cut = [(own[own < routes], loose[own[own >= routes] - routes]) for own in parts]
    free = _share_vehicles(network, plan, cut, random)
    return [District(*own, more) for own, more in zip(cut, free, strict=True)]


def _bisect(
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
        *_bisect(gaps, sizes, ranked[:cut], near, random),
        *_bisect(gaps, sizes, ranked[cut:], parts - near, random),
    ]


def places_of(
    network: Network, routes: Sequence[Route], more: Int32Array | Int64Array
) -> Int64Array:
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


def _share_vehicles(
    network: Network,
    plan: Plan,
    districts: list[tuple[Int64Array, Int64Array]],
    random: np.random.Generator,
) -> Int64Array:
    """Share out the free vehicles as [district, kind], by need and by nearness to their depot."""
    middles = [
        loose[len(loose) // 2] if len(loose) else plan.routes[routes[0]][0] if len(routes) else 0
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
    if len(claims) == 1:
        return np.array([count])
    passed = np.minimum(np.floor(count * claims.cumsum() / claims.sum() + random.random()), count)
    return np.asarray(np.diff(passed, prepend=0), np.int64)
