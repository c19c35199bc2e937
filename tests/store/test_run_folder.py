import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.store import run_folder
from stochvrp_dist.store.folder import DiskFolder
from stochvrp_dist.store.result_tables import routes_table
from tests.naive import problem_of

RNG = np.random.default_rng(0)
SITES = Sites(("depot", "007", "7"), RNG.random((3, 3)), RNG.random((3, 2)), True, RNG.random(3))


@pytest.mark.parametrize("sites", [SITES, Sites(SITES.ids, SITES.distance)])
def test_the_problem_comes_back_exactly(tmp_path, sites):
    folder = DiskFolder(tmp_path)
    stated = run_folder.write_problem(folder, problem_of(sites, 10.5, 1.1))
    problem = run_folder.read_problem(folder, {"problem": stated})

    assert (problem.capacity, problem.recourse_factor) == (10.5, 1.1)
    np.testing.assert_equal(vars(problem.sites), {k: vars(sites)[k] for k in vars(problem.sites)})


def test_overlapping_routes_come_back_in_order(tmp_path):
    folder, plan = DiskFolder(tmp_path), Plan(((2, 1), (1,), (1,)))
    problem = problem_of(SITES, 1, 1)
    folder.write_table(run_folder.ROUTES, routes_table(plan, problem))
    assert run_folder.read_plan(folder, problem, None, ()) == plan


def test_held_out_days_come_back_even_without_orders(tmp_path):
    folder = DiskFolder(tmp_path)
    orders = np.array([[0, 0, 2.5], [0, 0, 0], [0, 0.1, 4]])
    run_folder.write_history(folder, History(("mon", "tue", "wed"), orders), SITES)
    folder.write_table(run_folder.DAYS, pa.table({"day": ["wed", "tue"]}))

    held_out = run_folder.read_held_out_days(folder, SITES)
    assert held_out.labels(0, 2) == ["wed", "tue"]
    assert held_out.demand(0, 2).tolist() == [[0, 0.1, 4], [0, 0, 0]]
