from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from stochvrp_dist import Problem, plan
from stochvrp_dist.kernels.rng import new_rng
from stochvrp_dist.methods.stages import SKIPPING_STAGES, with_specialists
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.routing.network import nearest_sites
from stochvrp_dist.search.ordering.search import new_sequence, search_order
from stochvrp_dist.search.ordering.steps import anneal_order
from tests import naive


def total_length(arcs, stops, is_used):
    return sum(naive.length(arcs, [s for s in stops if day[s]]) for day in is_used.T)


def sequence_of(random, count, is_symmetric):
    arcs = random.integers(1000, size=(count + 1, count + 1), dtype=np.int32)
    arcs += arcs.T * is_symmetric
    np.fill_diagonal(arcs, 0)
    is_used, stops = random.random((count + 1, 30)) < 0.4, np.int32([*range(count + 1), 0])
    is_used[0], neighbours = True, nearest_sites(arcs + arcs.T, [])
    return new_sequence(arcs, is_symmetric, neighbours, stops, is_used, new_rng(0))


@pytest.mark.parametrize("is_symmetric", [True, False])
def test_without_heat_no_move_makes_the_days_longer(is_symmetric):
    route, lengths = sequence_of(np.random.default_rng(0), 25, is_symmetric), []
    for _ in range(300):
        lengths.append(total_length(route.arcs, route.stops[1:-1], route.is_used))
        anneal_order(route, 1, 0.0)
    assert lengths == sorted(lengths, reverse=True)
    assert len(set(lengths)) > 10
    assert sorted(route.stops) == [0, *range(26)]


@pytest.mark.parametrize("is_symmetric", [True, False])
def test_the_best_order_of_a_tiny_route_is_found(is_symmetric):
    route = sequence_of(np.random.default_rng(1), 6, is_symmetric)
    for temperature in np.geomspace(100, 0.01, 40):
        anneal_order(route, 500, temperature)
    least = min(total_length(route.arcs, s, route.is_used) for s in permutations(range(1, 7)))
    assert total_length(route.arcs, route.stops[1:-1], route.is_used) == least


def rare_orders(data_for, **options):
    random = np.random.default_rng(0)
    problem = naive.with_options(
        naive.random_problem(random, 90, 100), idle_stops="skip", **options
    )
    return data_for(problem, naive.random_orders(random, 300, 90, 1, chance=0.15))


def test_each_route_keeps_its_stops_and_gets_shorter(data_for, spells_for):
    data = rare_orders(data_for)
    start = Plan((tuple(range(1, 50)), tuple(range(45, 91)))).with_first_routes()
    found = search_order(data, *spells_for(data, start, 100_000)).plan
    assert [sorted(route) for route in found.routes] == list(map(list, start.routes))
    assert list(map(sorted, found.backups)) == list(map(sorted, start.backups))
    for new, old in zip(found.routes, start.routes, strict=True):
        lengths = (
            total_length(data.problem.sites.distance, r, data.days.orders.T) for r in (new, old)
        )
        assert next(lengths) < 0.8 * next(lengths)


def test_only_long_routes_get_a_stage_for_their_order(data_for):
    data = rare_orders(data_for)
    short, long = (Plan.of(np.arange(1, 91).reshape(count, -1)) for count in (9, 1))
    assert with_specialists(SKIPPING_STAGES, data, short) == SKIPPING_STAGES
    stages = with_specialists(SKIPPING_STAGES, data, long)
    assert (stages[0].key, stages[-1].key) == ("ordering", "reordering")
    assert sum(stage.share for stage in stages) == pytest.approx(1)
    driven = replace(data, problem=naive.with_options(data.problem, idle_stops="drive"))
    assert with_specialists(SKIPPING_STAGES, driven, long) == SKIPPING_STAGES


def test_days_that_repeat_get_routes_that_are_full_to_the_brim():
    """Six pairs of sites each fill a vehicle on every day, and no other two fit together."""
    random = np.random.default_rng(0)
    halves = np.array([random.permutation([1, 2, 3, 7, 8, 9]) for _ in range(5)])
    week = np.hstack([halves, 10 - halves])
    options = {"capacity": 10, "recourse_factor": 100, "idle_stops": "skip", "max_routes": 6}
    problem = Problem(random.random((13, 2)), max_routes_per_site=1, **options)
    run = plan(problem, history=np.tile(week, (80, 1)), iterations=2, workers=1)
    assert run.costs.recourse_day_share == 0
    assert sorted(map(sorted, run._plan.routes)) == [[n, n + 6] for n in range(1, 7)]
