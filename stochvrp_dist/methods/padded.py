"""What planners do today: route the mean demand, padded, and leave out sites that rarely order."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.brief import Brief
from stochvrp_dist.model.clock import Allowance
from stochvrp_dist.model.network import length_of
from stochvrp_dist.model.plan import Plan, Route
from stochvrp_dist.model.problem import DEPOT
from stochvrp_dist.recourse.deterministic import nearest_neighbour_routes, route_orders
from stochvrp_dist.search.race import race, ranking
from stochvrp_dist.search.spell import Ground

FIRST_FACTORS = (1.25, 1.1, 0.95, 1.4)
RARE_CHANCES = (0.08, 0.25)
FULLNESS = 0.985  # of the fleet, that routing can reach
SOLVER_STEPS = 10  # in one iteration
ROUTING_SHARE = 0.8  # of a round; the rest prices its plans
CHEAP_RECOURSE = 1.5  # below this λ, having no fixed route is worth a try


class Padding(NamedTuple):
    factor: float
    rare: float = 0.0  # sites that order on a smaller share of days are left out


class Tried(NamedTuple):
    padding: Padding
    plan: Plan


def padded_plans(work: Work, brief: Brief) -> list[Plan]:
    """A plan for each padding that was tried, the best on the training days first."""
    if brief.ground.profile.is_constant:
        ranked = _round(work.part("plain", effort=20), brief, [], [Padding(1.0)] * 2)
    else:
        ranked = _round(work.part("wide", 0.3), brief, [], _wide(brief.ground))
        ranked = _round(work.part("near", 0.4), brief, ranked, _near(brief.ground, ranked))
        finalists = [tried.padding for tried in ranked[:2]]
        ranked = _round(work.part("long", effort=3), brief, ranked, finalists)
    brief.log.details["padding"] = ranked[0].padding._asdict()
    return [tried.plan for tried in ranked]


def best_padded(work: Work, brief: Brief, padded: list[Plan]) -> Plan:
    return padded[0]


def _wide(ground: Ground) -> list[Padding]:
    paddings = [Padding(_snug(ground, factor)) for factor in FIRST_FACTORS]
    if ground.network.recourse_factor < CHEAP_RECOURSE:
        paddings.append(Padding(1.0, rare=2.0))
    return list(dict.fromkeys(paddings))


def _near(ground: Ground, ranked: list[Tried]) -> list[Padding]:
    factors, best = [tried.padding.factor for tried in ranked], ranked[0].padding.factor
    higher = (1.12, 1.35) if best == max(factors) else (1.06, 1.025)
    lower = (0.9, 0.75) if best == min(factors) else (0.945, 0.975)
    steps = [step for pair in zip(higher, lower, strict=True) for step in pair]
    near = [Padding(_snug(ground, best * step)) for step in steps]
    chance = ground.profile.order_chance[ground.profile.orders_ever]
    sparse = [Padding(best, rare) for rare in RARE_CHANCES if (chance < rare).any()]
    untried = [p for p in dict.fromkeys(sparse + near) if p not in (t.padding for t in ranked)]
    return untried or [Padding(best * 0.96)]


def _snug(ground: Ground, factor: float) -> float:
    """The nearest padding that just fills a whole number of vehicles, and so spreads the slack."""
    total = ground.profile.mean_order.sum() / FULLNESS
    return float(min(max(1, round(factor * total)), ground.network.max_routes) / total)


def _round(work: Work, brief: Brief, ranked: list[Tried], paddings: list[Padding]) -> list[Tried]:
    routing = work.part("routing", 0.98 if brief.ground.profile.is_constant else ROUTING_SHARE)
    found = routing.recall(partial(_route_all, routing, brief.ground, ranked, paddings))
    fresh = [Tried(Padding(*padding), Plan.of(routes)) for padding, routes in found]
    rivals = ranked[:2] + fresh
    brief.log.contenders = [tried.plan for tried in rivals]
    costs = race(work.part("race"), brief.solver, brief.log.contenders, brief.ground.days)
    order, best_of = ranking(costs), dict[Padding, Tried]()
    for tried in [rivals[index] for index in order] + ranked[2:]:
        best_of.setdefault(tried.padding, tried)
    brief.log.padded = rivals[order[0]].plan
    brief.log.note_leader("padded", brief.log.padded, costs[order[0]])
    return list(best_of.values())


def _route_all(
    work: Work, ground: Ground, ranked: list[Tried], paddings: list[Padding]
) -> list[tuple[Padding, list[Route]]]:
    count = work.at_least_one_each(len(paddings))
    chosen = [paddings[index % len(paddings)] for index in range(count)]
    starts = {tried.padding: tried.plan.routes for tried in ranked}

    def calls() -> Iterator[tuple[Any, ...]]:
        for index, allowance in enumerate(work.allowances(count, SOLVER_STEPS)):
            if allowance.seconds > 0 or not (index or ranked):
                start = starts.get(chosen[index], ranked[0].plan.routes if ranked else ())
                seed = int(np.random.SeedSequence(work.key(index)).generate_state(1)[0])
                yield work.shared(ground), chosen[index], start, allowance, seed

    return list(zip(chosen, work.workers.map(_route_padded, calls()), strict=False))


def _route_padded(
    ground: Ground, padding: Padding, start: Sequence[Route], allowance: Allowance, seed: int
) -> list[Route]:
    network, profile = ground.network, ground.profile
    sizes = np.minimum(profile.mean_order * padding.factor, 1) * network.capacity
    loads = np.maximum(np.rint(sizes), 1).astype(np.int32)
    loads[~profile.orders_ever | (profile.order_chance < padding.rare)] = 0
    kept = Plan.of((site for site in route if loads[site]) for route in start).routes
    seconds, steps = allowance
    routes = route_orders(network, loads, iterations=steps, seconds=seconds, seed=seed, start=kept)
    routes = nearest_neighbour_routes(network, loads) if routes is None else routes
    routes.sort(key=lambda route: -_worth(ground, route))
    return routes[: network.max_routes]


def _worth(ground: Ground, route: Route) -> float:
    """Roughly what recourse would pay to carry its load, less its own length."""
    network, stops = ground.network, list(route)
    round_trip = network.outbound[DEPOT, stops] + network.inbound[DEPOT, stops]
    carried = float((round_trip * ground.profile.mean_order[stops]).sum())
    return network.recourse_factor * carried - length_of(network, route)
