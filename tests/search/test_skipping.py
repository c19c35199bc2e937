"""The coarse search's expected lengths, against every pattern of used and skipped visits."""

from itertools import product

import numpy as np
import pytest

from stochvrp_dist.kernels.rng import new_rng
from stochvrp_dist.routing.network import length_of
from stochvrp_dist.routing.plans import plan_of, visits_of
from stochvrp_dist.search.coarse import steps
from stochvrp_dist.search.coarse.overflow_costs import overflow_costs, weighted
from stochvrp_dist.search.coarse.skipping import MOST_CHANCE
from stochvrp_dist.search.coarse.state import empty_state
from stochvrp_dist.search.params import CostParams
from tests import naive_rules


def expected_length(network, stops, kind, chances):
    return sum(
        np.where(used, chances, 1 - chances).prod() * length_of(network, stops[list(used)], kind)
        for used in product([True, False], repeat=len(stops))
    )


@pytest.mark.parametrize("seed", range(3))
def test_lengths_and_detours_are_their_expectations_after_many_steps(seed, data_for, spells_for):
    random = np.random.default_rng(seed)
    problem = naive_rules.random_problem(random, 9, idle_stops="skip", max_routes_per_site=2)
    data = data_for(problem, naive_rules.random_orders(random, 24, problem))
    (task,) = spells_for(data, naive_rules.random_plan(random, problem, 3), 1)
    costs = overflow_costs(data.network, data.profile, data.loads(0, 24), CostParams())
    state = empty_state(data.network, weighted(costs, np.full(24, 5.0)), task.region, new_rng(0))
    steps.lay_out(state, visits_of(task.plan, 11), 20)
    steps.anneal(state, 2000, task.hot)

    layout, visits = state.layout, state.layout.visits
    assert problem.keeps_limits(plan_of(visits))
    assert visits.route_count.max() == 2
    for site in np.flatnonzero(visits.route_count):
        used = layout.uses["chance"][site, : visits.route_count[site]].sum()
        assert used == pytest.approx(data.profile.order_chance[site])
    for route in np.flatnonzero(visits.stop_count):
        stops, kind = visits.stops[route, : visits.stop_count[route]], visits.kind[route]
        uses = layout.uses[stops, (visits.routes[stops] == route).argmax(axis=1)]
        chances = np.minimum(uses["chance"], MOST_CHANCE)
        length = expected_length(data.network, stops, kind, chances)
        assert layout.routes[route]["length"] == pytest.approx(length, rel=2e-3)
        visited, skipped = (
            expected_length(data.network, stops, kind, np.append(first, chances[1:]))
            for first in (1, 0)
        )
        detour = data.network.rules.fleet["distance_cost"][kind] * (visited - skipped)
        assert uses["detour"][0] == pytest.approx(detour, abs=0.01 * length)
