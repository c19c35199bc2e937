import threading

import numpy as np
import pytest

from stochvrp_dist import Problem, plan
from stochvrp_dist.engine.launch import open_workers
from stochvrp_dist.model.progress import Progress
from stochvrp_dist.options.table import RunOptions
from stochvrp_dist.pipeline import staffing


def test_threads_make_their_calls_side_by_side_and_answer_in_order():
    both = threading.Barrier(2)

    def meet(number):
        both.wait()
        return number

    with open_workers(2, None, in_threads=True) as workers:
        assert list(workers.map(meet, ((n,) for n in range(6)))) == list(range(6))
        with pytest.raises(ZeroDivisionError):
            list(workers.map(divmod, [(1, 0)]))


@pytest.mark.parametrize("options", [{}, {"idle_stops": "skip"}])
def test_threads_find_the_plan_of_one_worker(monkeypatch, options):
    random = np.random.default_rng(0)
    problem = Problem(random.random((16, 2)), capacity=20, recourse_factor=3, **options)
    given = {"history": random.gamma(4, 1, (400, 15)).clip(0, 20), "iterations": 2}
    alone = plan(problem, **given, workers=1)
    monkeypatch.setattr(staffing, "open_workers", lambda *_: open_workers(3, None, in_threads=True))
    threaded = plan(problem, **given)
    assert threaded.metadata["settings"]["workers"] == 3
    assert (threaded.routes, threaded.costs) == (alone.routes, alone.costs)


@pytest.mark.parametrize(
    ("cores", "seconds", "asked", "is_compiled", "expected"),
    [
        (2, 60, None, True, (2, True)),
        (2, 61, None, True, (None, False)),
        (16, 15, None, True, (4, True)),
        (16, 30, None, True, (None, False)),
        (2, 10, 2, True, (2, False)),
        (2, 10, None, False, (None, False)),
        (2, 3, None, False, (1, False)),
    ],
)
def test_only_brief_work_in_kernels_goes_to_threads(
    monkeypatch, cores, seconds, asked, is_compiled, expected
):
    monkeypatch.setattr(staffing, "usable_cores", lambda: cores)
    monkeypatch.setattr(staffing, "open_workers", lambda count, *more: (count, more[-1]))
    running = RunOptions(workers=asked)
    assert (
        staffing.workers_for(running, Progress(), seconds=seconds, is_compiled=is_compiled)
        == expected
    )
