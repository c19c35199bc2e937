import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stochvrp_dist import InputError, Problem, evaluate, plan
from stochvrp_dist.readers import large_history

PROBLEM = Problem(np.array([[0, 0], [3, 4], [6, 8], [0, -9]]), capacity=10, recourse_factor=3)
ORDERS = np.random.default_rng(0).integers(1, 7, (500, 3)).astype(float)


@pytest.fixture
def save(tmp_path, monkeypatch):
    monkeypatch.setattr(large_history, "LARGE_ROWS", 100)

    def to_file(orders=ORDERS, rows=slice(None)):
        day, site = (index[rows] for index in np.nonzero(orders))
        table = pa.table({"day": day, "site": site + 1, "demand": orders[day, site]})
        pq.write_table(table, tmp_path / "days.parquet", row_group_size=64)  # days straddle groups
        return tmp_path / "days.parquet"

    return to_file


def opened(path):
    return large_history.open_large_history(path, PROBLEM._routing.sites, 10)


def test_any_range_of_days_is_read_as_it_was_written(save):
    days = opened(save())
    assert (len(days), days.labels(498, 600)) == (500, ["498", "499"])
    assert days.demand(20, 130)[:, 1:].tolist() == ORDERS[20:130].tolist()
    assert (
        days.select(np.array([21, 400])).demand(0, 2)[:, 1:].tolist() == ORDERS[[21, 400]].tolist()
    )


def test_days_whose_rows_are_scattered_are_left_to_the_usual_reader(save):
    assert opened(save(rows=np.r_[1:1500, 0])) is None


def test_a_fault_deep_in_the_file_is_found_at_once_with_its_row(save):
    orders = ORDERS.copy()
    orders[400, 1] = 11
    with pytest.raises(InputError, match='row 1202: site "2" ordered 11'):
        opened(save(orders))


def test_actors_read_their_own_days(save):
    run = plan(PROBLEM, history=save(), iterations=1, workers=1)
    assert (run.metadata["demand"], run.costs.days) == ({"history_days": 500}, 75)
    assert evaluate(run).days == run.days
    assert evaluate(run, days=save(), workers=2).days == evaluate(run, days=ORDERS).days
