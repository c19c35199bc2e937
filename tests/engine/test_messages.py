"""Days, plans and answers cross as Arrow tables with declared schemas, whatever the method."""

from contextlib import nullcontext

import numpy as np
import pyarrow as pa
import pytest

from stochvrp_dist import Problem, bound, evaluate, plan
from stochvrp_dist.engine import actor_pool, messages, store
from stochvrp_dist.engine.exchange import schemas
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.pipeline import staffing

DECLARED = {s.metadata[b"name"]: s for s in vars(schemas).values() if isinstance(s, pa.Schema)}


def test_values_come_back_as_they_were():
    days = History(("a", "b"), np.arange(12.0).reshape(2, 3, 2), ("Mon", "Tue"))
    routes = Plan.of([(1, 2), (2,)], [0, 1], [(2,), ()], ["Mon", "Tue"])
    message = messages.pack({"days": days, "plans": [routes, Plan(())]})
    back = messages.unpack(message)
    assert (len(message.tables()), back["plans"]) == (3, [routes, Plan(())])
    assert (back["days"].day_labels, back["days"].keys) == (days.day_labels, days.keys)
    assert back["days"].orders.tolist() == days.orders.tolist()


@pytest.fixture
def crossed(ray_workers, monkeypatch):
    """Collects the messages to and from real actors."""
    seen = []

    def packing(*arguments):
        seen.append(messages.pack(*arguments))
        return seen[-1]

    def unpacking(message):
        seen.append(message)
        return messages.unpack(message)

    monkeypatch.setattr(store, "pack", packing)
    monkeypatch.setattr(actor_pool, "unpack", unpacking)
    monkeypatch.setattr(staffing, "open_workers", lambda *_: nullcontext(ray_workers))
    return seen


def names_in(seen, orders):
    names = set()
    for message in seen:
        assert not any(day.tobytes() in message.envelope for day in orders[:50])
        for table in message.tables():
            names.add(name := table.schema.metadata[b"name"])
            assert table.schema.equals(DECLARED[name])
    return {name.decode() for name in names}


@pytest.mark.filterwarnings("ignore::stochvrp_dist.InputWarning")
@pytest.mark.parametrize(
    ("method", "own"),
    [
        ("default", {"found sets", "gains", "batch", "day figures"}),
        ("guaranteed", {"found sets", "gains", "batch", "savings"}),
        ("independent", {"savings"}),
    ],
)
def test_a_method_exchanges_tables(method, own, crossed):
    random = np.random.default_rng(0)
    problem = Problem(random.uniform(0, 100, (7, 2)), capacity=20, recourse_factor=3)
    orders = random.uniform(1, 9, (400, 6))
    plan(problem, history=orders, method=method, scenarios=8, iterations=1, workers=2)
    assert names_in(crossed, orders) >= own | {"days", "plan", "answers"}


def test_the_bound_and_an_evaluation_exchange_tables(crossed):
    random = np.random.default_rng(0)
    problem = Problem(random.uniform(0, 100, (7, 2)), capacity=20, recourse_factor=3)
    orders = random.uniform(1, 9, (400, 6))
    run = plan(problem, history=orders, method="padded", iterations=1, workers=1)
    crossed.clear()
    bound(run, workers=2, time_limit=1e6)
    assert names_in(crossed, orders) == {"days", "roads", "cuts", "solved days"}
    crossed.clear()
    judged = evaluate(run, days=orders[:20], recourse="lp", workers=2)
    sent = [table.schema for message in crossed for table in message.tables()]
    assert all(table.schema in sent for table in (judged.days, judged.deliveries))
