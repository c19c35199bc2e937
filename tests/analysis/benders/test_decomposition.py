from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from stochvrp_dist.analysis.benders.driver import proofs
from stochvrp_dist.analysis.benders.relaxation import Relaxation, charges, within_costs
from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.model.deadline import Deadline
from tests import naive


def whole_lp(problem, demand):
    """With every road, set and day written out."""
    distance, points = problem.sites.distance, demand.shape[1]
    roads = list(combinations(range(points), 2))
    cost = [
        min(distance[a, b], distance[b, a]) + (a == 0) * problem.vehicle.route_cost / 2
        for a, b in roads
    ]
    rows, needs = [], []
    for number, day in enumerate(demand):
        is_open = np.array([(a == 0 or day[a] > 0) and day[b] > 0 for a, b in roads])
        for inside in (c for n in range(1, points) for c in combinations(range(1, points), n)):
            row = np.zeros((1 + len(demand), len(roads)))
            row[0] = [(a in inside) != (b in inside) for a, b in roads]
            row[1 + number] = row[0] * is_open
            rows.append(-row.ravel())
            needs.append(-2 * np.ceil(day[list(inside)].sum() / problem.capacity))
    prices = [1] + [problem.recourse_factor / len(demand)] * len(demand)
    return linprog(np.outer(prices, cost).ravel(), rows, needs).fun


def all_proofs(problem, demand):
    work, nothing = Work(Workers(), Deadline(), 1, 0), np.zeros(problem.sites.distance.shape)
    return list(proofs(work, Relaxation.of(problem, demand), nothing))


def instance(seed):
    random = np.random.default_rng(seed)
    problem = naive.random_problem(random, 7, factor=1.5 + seed % 4, metric=seed % 3 > 0)
    demand = naive.random_orders(random, 4, 7, 8, chance=0.7)[[0, 1, 2, 3, 3]]
    return naive.with_options(problem, route_cost=20 * (seed % 2)), demand


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_rises_to_the_whole_lp_s_value_and_never_past_it(seed):
    found, value = all_proofs(*instance(seed)), whole_lp(*instance(seed))
    assert found[-1].has_converged
    assert max(proof.value for proof in found) == found[-1].value
    assert 0.999 * value <= found[-1].value <= value * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_roads_that_were_left_out_at_first_are_priced(seed, monkeypatch):
    for module in ("day", "master"):
        monkeypatch.setattr(f"stochvrp_dist.analysis.benders.{module}.NEIGHBOURS", 0)
    value = whole_lp(*instance(seed))
    assert 0.98 * value <= all_proofs(*instance(seed))[-1].value <= value * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_any_duals_are_lowered_until_no_road_is_overcharged(seed):
    random = np.random.default_rng(seed)
    roads, sets = naive.random_problem(random, 9).sites.distance, random.random((30, 10)) < 0.3
    duals = random.uniform(-1, 9, 30)
    lowered = within_costs(sets, duals, random.integers(1, 4, 30), roads)
    assert (charges(sets, duals) > roads + 1).any()
    assert (charges(sets, lowered) <= roads + 1e-9).all()
    assert (lowered >= 0).all()
    assert (lowered <= np.maximum(duals, 0)).all()
    assert lowered.any()


@pytest.mark.parametrize("seed", [1, 3])
def test_a_bound_is_not_called_settled_because_proofs_are_far_apart(seed, monkeypatch):
    monkeypatch.setattr("stochvrp_dist.analysis.benders.driver.PASSES_PER_PROOF", 150)
    assert all_proofs(*instance(seed))[-1].value >= 0.999 * whole_lp(*instance(seed))


def test_without_a_deadline_the_clock_decides_nothing(ticking):
    usual = all_proofs(*instance(4))
    ticking(100)
    assert all_proofs(*instance(4)) == usual
