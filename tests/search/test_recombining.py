import numpy as np

from stochvrp_dist.engine.work import Work
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.search.chains import Chain
from stochvrp_dist.search.recombining import crossed, recombine
from tests import naive


def test_a_child_has_routes_of_both_parents_and_owns_the_sites_that_it_lost(data_for):
    random = np.random.default_rng(0)
    data = data_for(naive.random_problem(random, 60), naive.random_orders(random, 9, 60, 4))
    mother, father = (Plan.of(1 + random.permutation(60).reshape(20, 3)) for _ in range(2))
    for _ in range(20):
        child, region = crossed(data, mother, father, random)
        given = set(child.routes) - set(mother.routes)
        assert len(child.routes) == 20
        assert set() < given <= set(father.routes)
        assert region.owns_site[1:][child.visits(61)[1:] == 0].all()


def test_it_betters_its_parents_and_ends_once_it_has_converged(data_for):
    random = np.random.default_rng(1)
    problem, demand = naive.random_problem(random, 12), naive.random_orders(random, 30, 12, 5)
    data, solver = data_for(problem, demand), DaySolver(problem)
    chains = [Chain(naive.random_plan(random, 12, 4, 5), data) for _ in range(3)]
    generations = list(recombine(Work(Workers(), Deadline(), 1000, 0), solver, chains))
    *parents, best = (
        solver.answer(chain.plan, demand).cost.mean()
        for chain in (*chains, generations[-1].chains[0])
    )
    assert best < 0.8 * min(parents)
    assert len(generations) < 100
    assert not generations[-1].is_out_of_time


def test_a_father_s_routes_take_the_identities_of_those_that_they_replace(data_for):
    random = np.random.default_rng(0)
    data = data_for(naive.random_problem(random, 12), naive.random_orders(random, 9, 12, 4))
    routes = np.arange(1, 13).reshape(4, 3)
    mother = Plan.of(routes, identities=(1, 2, 3, 4))
    father = Plan.of(routes[:, ::-1], identities=(4, 3, 2, 1))
    child = crossed(data, mother, father, random)[0]
    assert set(child.routes) != set(mother.routes)
    assert [max(route) // 3 for route in child.routes] == list(child.identities)
