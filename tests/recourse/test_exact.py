import numpy as np
import pytest

from stochvrp_dist import InputError
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.units import full_loads, scale_loads
from stochvrp_dist.recourse import exact
from stochvrp_dist.recourse.loading import Loading
from stochvrp_dist.recourse.solver import solver_for
from stochvrp_dist.routing.scaling import build_network
from tests import naive


@pytest.mark.parametrize("seed", range(12))
def test_cp_sat_alone_finds_and_proves_what_brute_force_finds(seed):
    random = np.random.default_rng(seed)
    problem = naive.random_problem(random, 7, metric=seed % 2 == 0)
    plan, (orders,) = (
        naive.random_plan(random, 7, seed % 4, 7),
        naive.random_orders(random, 1, 7, 6),
    )
    model = exact._DayModel(
        build_network(problem), plan, scale_loads(orders, 10), full_loads(orders, 10)
    )
    lone_trips = Loading({}, [(site,) for site in np.flatnonzero(orders).tolist()])
    found, _ = model.improve(lone_trips)
    least = naive.least_recourse(problem, plan, orders)
    assert sum(naive.length(problem.sites.distance, t) for t in found.trips) == pytest.approx(least)

    answers = solver_for(problem, "exact").answer(plan, orders[np.newaxis])
    naive.assert_served(problem, plan, orders[np.newaxis], answers)
    assert answers.figures["recourse_bound"][0] == pytest.approx(least, rel=1e-6)


def test_when_time_runs_out_the_gap_is_reported(monkeypatch):
    monkeypatch.setattr(exact, "WORK_PER_DAY", 0.05)
    random = np.random.default_rng(0)
    problem = naive.with_options(
        naive.random_problem(random, 30, capacity=25), max_route_length=260
    )
    demand = naive.random_orders(random, 1, 30, 9)
    answers = solver_for(problem, "exact").answer(Plan(()), demand)
    naive.assert_served(problem, Plan(()), demand, answers)
    bound, gap = (answers.figures[name][0] for name in ("recourse_bound", "recourse_gap"))
    assert gap > 0.01
    assert bound == pytest.approx((1 - gap) * answers.recourse_length[0], rel=1e-5)


def test_too_many_sites_are_refused():
    with pytest.raises(InputError, match="holds 120 sites, not 121"):
        solver_for(naive.random_problem(np.random.default_rng(0), 121), "exact")
