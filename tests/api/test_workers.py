from stochvrp_dist import Problem, evaluate, plan
from stochvrp_dist.cli.examples.demo import CAPACITY, RECOURSE_FACTOR, make_example


def test_the_number_of_workers_changes_no_result():
    example = make_example()
    problem = Problem(example.sites, capacity=CAPACITY, recourse_factor=RECOURSE_FACTOR)
    alone, *on_ray = (
        plan(problem, history=example.history, iterations=2, seed=4, workers=workers)
        for workers in (1, 2, 3)
    )
    assert alone.costs.expected_recourse_cost > 0
    for run in on_ray:
        assert (run.routes, run.days, run.costs) == (alone.routes, alone.days, alone.costs)

    here, there = (evaluate(alone, days=example.future, workers=workers) for workers in (1, 2))
    assert (there.days, there.deliveries, there.costs) == (here.days, here.deliveries, here.costs)
