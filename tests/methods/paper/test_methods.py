import math
import warnings
from collections import Counter

import numpy as np
import pytest

from stochvrp_dist import InputError, InputWarning, Problem, dispatch, evaluate, plan
from stochvrp_dist.cli.examples.generating import hardness, partite_hypergraph, scattered
from stochvrp_dist.methods.paper.independent import copy_factor, partition_shares
from stochvrp_dist.model.deadline import Deadline
from stochvrp_dist.model.demand.sample import merge_days
from stochvrp_dist.routing.scaling import build_network
from tests import naive


def problem_of(instance, **options):
    places = np.zeros((len(instance.names), 2)) if instance.places is None else instance.places
    prices = {"capacity": instance.capacity, "recourse_factor": instance.recourse_factor}
    return Problem(places, **{"matrix": instance.matrix} | prices | options)


def planned(method, kind="random", sites=8, problem=None, **options):
    instance = scattered(kind, sites, 400, np.random.default_rng(1))
    settings = {"history": instance.orders, "iterations": 1, "workers": 1} | options
    return plan(problem_of(instance, **problem or {}), method=method, **settings)


def copies(run):
    routes = run.routes.group_by("route", use_threads=False).aggregate([("site", "list")])
    return set(Counter(map(tuple, routes["site_list"].to_pylist())).values())


def test_the_guaranteed_plan_has_five_copies_and_says_what_its_sample_means():
    run = planned("guaranteed", scenarios=10, literal=True)
    assert {count % 5 for count in copies(run)} == {0}
    assert run.metadata["details"]["theorem_sample_days"] > 1e6
    assert "and 10 were used" in run.metadata["remarks"][0]
    assert "lp_value" in run.days.column_names
    assert "lp_value" in evaluate(run).days.column_names
    assert "lp_value" not in evaluate(run, recourse="search").days.column_names
    assert dispatch(run, np.full(8, 30)).deliveries.num_rows == 8


def test_the_tree_oracle_gives_the_same_cover_on_actors():
    here, there = (planned("greedy", oracle="tree-lp", scenarios=9, workers=n) for n in (1, 2))
    assert (here.routes, here.trace) == (there.routes, there.trace)
    assert here.routes.num_rows > 0


def test_a_far_site_that_rarely_orders_is_left_to_recourse():
    history = np.tile([3.0, 3, 0], (400, 1))
    history[::100, 2] = 3
    problem = Problem(np.array([[0, 0], [1, 0], [0, 1], [200, 0]]), capacity=10, recourse_factor=2)
    run = plan(
        problem, history=history, method="guaranteed", scenarios=340, iterations=1, workers=1
    )
    assert run.metadata["details"]["far_sites"] == 1
    assert set(run.routes["site"].to_pylist()) == {"1", "2"}


@pytest.mark.parametrize("method", ["guaranteed", "independent"])
def test_a_road_matrix_is_closed_with_a_warning_and_priced_as_it_is(method):
    roads = naive.random_problem(np.random.default_rng(0), 8, metric=False).sites.distance
    with pytest.warns(InputWarning, match="not a symmetric metric"):
        run = planned(method, scenarios=6, problem={"matrix": roads})
    assert run.costs.fixed_cost == pytest.approx(
        sum(naive.length(roads, r) for r in run._plan.routes)
    )


def test_the_independent_plan_has_its_copies_and_warns_only_of_plain_correlation():
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        run = planned("independent", literal=True)
    assert copies(run) == {2 * copy_factor(9, 3) - 1}
    assert run.costs.expected_recourse_cost == 0
    together = np.random.default_rng(0).poisson(np.arange(400)[:, None] % 30 + np.ones(8))
    with pytest.warns(InputWarning, match="rise and fall together"):
        planned("independent", history=together)


def test_beta_is_the_least_that_makes_overflow_rare_enough():
    beta = copy_factor(55, 3)
    assert (
        math.e ** (beta - 1) / beta**beta
        <= 1 / 165
        < math.e ** (beta - 2) / (beta - 1) ** (beta - 1)
    )


@pytest.mark.parametrize(("days_present", "share", "value"), [(1, 0, 0.3), (9, 1, 1.1)])
def test_the_partition_lp_fixes_a_site_that_orders_often(days_present, share, value):
    problem, present = naive.random_problem(np.random.default_rng(0), 1), np.zeros((20, 2), bool)
    present[: days_present * (1 + share), 1] = True
    shares, found, _ = partition_shares(
        build_network(problem), np.array([0, 0.1]), merge_days(1.0 * present, 2, None), Deadline()
    )
    assert shares[1] == pytest.approx(share)
    assert found / problem.length_scale == pytest.approx(value * problem.sites.distance[0, 1])


@pytest.mark.filterwarnings("ignore:The history has")
@pytest.mark.parametrize(("vertices", "k"), [(6, 2), (6, 3), (8, 4)])
def test_a_partite_hardness_instance_costs_at_most_twice_its_vertices(vertices, k):
    edges = partite_hypergraph(vertices, 8, k, np.random.default_rng(k))
    instance = hardness([f"site {n + 1}" for n in range(vertices)], edges)
    run = plan(
        problem_of(instance), history=instance.orders, method="exact", iterations=20, workers=1
    )
    assert run.stop_reason == "the optimum was proven"
    assert run.metadata["details"]["sampled_cost"] == pytest.approx(run.costs.fixed_cost)
    assert run.costs.fixed_cost <= 2 * vertices
    assert evaluate(run, days=instance.orders).costs.recourse_day_share == 0


def test_the_exact_method_reports_its_gap_when_its_work_runs_out(monkeypatch):
    monkeypatch.setattr("stochvrp_dist.methods.paper.exact.WORK_PER_ITERATION", 0.01)
    run = planned("exact", scenarios=8)
    details = run.metadata["details"]
    assert details["sampled_gap"] > 0
    assert details["sampled_bound"] == pytest.approx(
        details["sampled_cost"] * (1 - details["sampled_gap"])
    )
    assert "gap" in run.metadata["remarks"][0]


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("exact", {"sites": 16}, "holds 15 of them, not 16"),
        ("exact", {"sites": 12}, "over 250,000 variables"),
        ("greedy", {"sites": 16, "oracle": "exact"}, "--oracle exact looks at every set"),
        ("guaranteed", {"oracle": "fast"}, "cannot use --oracle fast"),
        ("guaranteed", {"problem": {"max_routes": 3}}, "knows no --max-routes"),
    ],
)
def test_what_a_method_cannot_hold_is_refused(method, options, message):
    with pytest.raises(InputError, match=message):
        planned(method, **options)


@pytest.mark.parametrize("kind", ["random", "clustered"])
@pytest.mark.parametrize("method", ["guaranteed", "independent"])
def test_pruning_leaves_the_sampled_days_no_dearer_and_says_by_how_much(method, kind):
    orders = scattered(kind, 8, 12, np.random.default_rng(1)).orders
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        runs = [planned(method, kind, history=orders, literal=flag) for flag in (True, False)]
    before, after = (evaluate(r, days=orders, recourse="search").costs.expected_cost for r in runs)
    details = runs[1].metadata["details"]
    assert (details["sampled_cost_literal"], details["sampled_cost"]) == pytest.approx(
        (before, after)
    )
    assert after < before / 2
    assert f"from {before:,.6g} to {after:,.6g}." in " ".join(runs[1].metadata["remarks"])


@pytest.mark.parametrize(
    ("chance", "factor", "routes"), [(0.01, 10_000, 1), (0.001, 10_000, 1), (0.01, 30, 0)]
)
@pytest.mark.parametrize("method", ["default", "guaranteed", "independent"])
def test_a_rare_order_gets_one_route_if_it_is_costly(method, chance, factor, routes, write):
    sites = write("id,x,y,demand\ndepot,0,0,0\nshop,10,0,5\n")
    problem = Problem(sites, capacity=5, recourse_factor=factor)
    run = plan(problem, demand=f"bernoulli:p={chance}", method=method, iterations=2, workers=1)
    assert run.costs.fixed_routes == routes


@pytest.mark.filterwarnings("ignore::stochvrp_dist.InputWarning")
@pytest.mark.parametrize("literal", [True, False])
@pytest.mark.parametrize("method", ["guaranteed", "independent"])
def test_nothing_is_called_proven_on_roads_that_are_not_metric(method, literal):
    roads = np.where(np.roll(np.eye(4), 1, axis=1), 1, 5000 * (1 - np.eye(4)))
    problem = Problem(np.zeros((4, 2)), matrix=roads, capacity=3, recourse_factor=2)
    days = np.ones((5, 3))
    run = plan(problem, history=days, method=method, literal=literal, iterations=1, workers=1)
    remarks = " ".join(run.metadata["remarks"])
    assert "not a symmetric metric, so the plan has no guarantee" in remarks
    assert "proven" not in remarks
    assert literal or run.costs.expected_cost == 4


@pytest.mark.parametrize("method", ["default", "greedy", "guaranteed"])
def test_a_tree_oracle_that_is_cut_short_leaves_a_remark(method, ticking):
    ticking(0.003)
    run = planned(method, sites=120, oracle="tree-lp", iterations=None, time_limit=1)
    assert any("Time ran out" in r and "no guarantee" in r for r in run.metadata["remarks"])
