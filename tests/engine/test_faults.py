"""Real actors are killed and frozen. Only processes of the test's own Ray are touched."""

import gc
import os
import signal
import weakref
from collections import Counter

import numpy as np
import psutil
import pytest

from stochvrp_dist import RunError
from stochvrp_dist.model.deadline import Deadline


def actor_processes(workers):
    workers.require(2, 600)
    return [member.process for member in workers.scheduler.pool.members]


def test_a_killed_actor_s_shard_is_rebuilt_by_replay(ray_workers):
    shards = ray_workers.shards(Counter, [("a",), ("aa",), ("aaa",)])
    shards.commit("update", "ab")
    for expected in ([5, 6, 7], [7, 8, 9]):
        os.kill(actor_processes(ray_workers)[0], signal.SIGKILL)
        shards.commit("update", "cd")
        assert shards.ask("total") == expected


def test_a_call_whose_actor_dies_is_made_again(ray_workers, tmp_path):
    def square(number):
        if number == 5 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return number**2

    assert list(ray_workers.map(square, ((n,) for n in range(20)))) == [n**2 for n in range(20)]
    assert (tmp_path / "died").exists()


@pytest.mark.parametrize("way", ["map", "shards"])
def test_a_frozen_actor_s_call_is_made_elsewhere_and_the_actor_replaced(
    ray_workers, monkeypatch, way
):
    frozen = psutil.Process(actor_processes(ray_workers)[0])
    workers = ray_workers.for_command().until(Deadline.after(0))
    monkeypatch.setattr(workers.scheduler, "_grace", 0.1)
    frozen.suspend()
    if way == "map":
        assert list(workers.map(abs, [(-1,), (-2,), (-3,)])) == [1, 2, 3]
    else:
        assert workers.shards(Counter, [("a",), ("aa",)]).ask("total") == [1, 2]
    assert workers.scheduler.wait_for(lambda: workers.facts()["lost_workers"], 600)


def test_a_large_array_is_stored_once_however_many_values_hold_it(ray_workers):
    matrix = np.ones((400, 400))
    handles = ray_workers.share({"a": matrix}), ray_workers.share([matrix, "b"])

    def is_one_view(one, other):
        return np.shares_memory(one["a"], other[0]) and not other[0].flags.writeable

    assert list(ray_workers.map(is_one_view, [handles])) == [True]


def test_a_large_array_is_freed_with_its_last_handle(ray_workers):
    days = np.ones((400, 400))
    assert list(ray_workers.map(np.sum, [(ray_workers.share(days),)])) == [160_000]
    watched = weakref.ref(days)
    del days
    gc.collect()
    assert watched() is None
    assert list(ray_workers.map(np.sum, [(ray_workers.share(np.zeros((400, 400))),)])) == [0]


def test_a_call_that_kills_every_actor_is_given_up(ray_workers, monkeypatch):
    monkeypatch.setattr("stochvrp_dist.engine.scheduler.MOST_LOSSES", 2)
    with pytest.raises(RunError, match="workers in a row"):
        list(ray_workers.map(os._exit, [(1,)]))
