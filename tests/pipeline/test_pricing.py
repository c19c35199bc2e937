from itertools import islice

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import Problem, plan
from stochvrp_dist.analysis.statistics import Tally
from stochvrp_dist.engine.workers import Workers
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.pipeline.pricing import Batching, Pricing
from stochvrp_dist.recourse.solver import DaySolver


def test_work_handed_to_the_workers_midway_loses_and_repeats_no_day():
    rng = np.random.default_rng(0)
    problem = Problem(rng.random((7, 2)), capacity=10, recourse_factor=2)
    run = plan(problem, history=rng.integers(0, 7, (400, 6)), iterations=1, workers=1)
    days = History.numbered(np.insert(rng.integers(0, 7, (700, 6)), 0, 0, axis=1).astype(float))
    solver = DaySolver(run._routing)
    batching = Batching(Pricing(solver, run._plan, days, with_deliveries=False), first_day=10)

    batches = [*islice(batching.here_while_quick(700), 3), *batching.on(Workers())]
    priced = pa.concat_tables(batch.days for batch in batches)

    assert priced["day"].to_pylist() == days.labels(10, 700)
    assert priced["cost"].to_pylist() == solver.answer(run._plan, days.orders[10:]).cost.tolist()


def test_a_tally_is_the_same_to_the_last_bit_however_it_is_fed():
    values, whole, cut = np.random.default_rng(0).gamma(2, 1e6, 10_000), Tally(), Tally()
    whole.add(values)
    for part in np.array_split(values, 37):
        cut.add(part)
    assert whole.moments == cut.moments
    assert whole.moments.standard_deviation == pytest.approx(values.std(ddof=1))


@pytest.mark.parametrize("with_deliveries", [False, True])
def test_a_call_gives_the_same_tables_in_pieces(with_deliveries, monkeypatch):
    rng = np.random.default_rng(0)
    problem = Problem(rng.random((7, 2)), capacity=10, recourse_factor=2)
    run = plan(problem, history=rng.integers(0, 7, (50, 6)), iterations=1, workers=1)
    days = History.numbered(np.insert(rng.integers(0, 7, (100, 6)), 0, 0, axis=1).astype(float))
    pricing = Pricing(DaySolver(run._routing), run._plan, days, with_deliveries)
    whole = pricing.price(range(3, 98))

    monkeypatch.setattr("stochvrp_dist.pipeline.pricing.CELLS_AT_ONCE", 70)
    pieces = pricing.price(range(3, 98))

    assert (whole.days["cost"].num_chunks, pieces.days["cost"].num_chunks) == (1, 10)
    assert pieces == whole
