import numpy as np
import pyarrow as pa

from stochvrp_dist.demand.history import History
from stochvrp_dist.methods import evaluation
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem, Sites
from stochvrp_dist.recourse.solver import DaySolver


def test_work_handed_to_the_workers_midway_loses_and_repeats_no_day(monkeypatch):
    rng = np.random.default_rng(0)
    places = rng.random((7, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    problem = RoutingProblem(Sites(tuple("dabcefg"), distance), 10, 2)
    plan = Plan(((1, 2, 3), (3, 4, 5)))
    orders = rng.integers(0, 7, (75, 7)).astype(float)
    orders[:, 0] = 0
    days = History(tuple(f"day {n}" for n in range(75)), orders)
    monkeypatch.setattr(evaluation, "WORTH_RAY_SECONDS", 0)

    batches = evaluation.price_days(
        DaySolver(problem), plan, days, with_deliveries=False, workers=None, address=None
    )
    priced = pa.concat_tables(batch.days for batch in batches)

    assert priced["day"].to_pylist() == days.labels(0, 75)
    assert priced["cost"].to_pylist() == DaySolver(problem).answer(plan, orders).cost.tolist()
