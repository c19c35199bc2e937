import os
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from stochvrp_dist import InputError
from stochvrp_dist.engine.session import Preload, Session
from stochvrp_dist.errors import RunError
from stochvrp_dist.model.progress import Progress


def test_results_come_in_order_from_two_other_processes(ray_workers):
    def square(number):
        return number**2, os.getpid()

    squares, processes = zip(*ray_workers.map(square, ((n,) for n in range(40))), strict=True)
    assert squares == tuple(n**2 for n in range(40))
    assert len(set(processes) - {os.getpid()}) == 2


def test_a_shared_value_arrives_as_itself(ray_workers):
    shared = ray_workers.share(np.arange(1000))
    assert list(ray_workers.map(np.take, [(shared, 3), (shared, 999)])) == [3, 999]


def test_shards_keep_their_state_and_reply_in_order(ray_workers):
    shards = ray_workers.shards(Counter, [("a",), ("aa",), ("aaa",)])
    shards.commit("update", "ab")
    assert shards.ask("total") == [3, 4, 5]
    shards.close()


def test_wrong_input_on_a_worker_keeps_its_plain_message(ray_workers):
    def refuse():
        raise InputError("day 3 is wrong.")

    with pytest.raises(InputError, match=r"\Aday 3 is wrong\.\Z"):
        list(ray_workers.map(refuse, [()]))


def test_workers_see_the_real_home(ray_workers):
    assert list(ray_workers.map(Path.home, [()])) == [Path.home()]


def test_no_actor_is_started_once_the_workers_are_closed(ray_workers):
    session = Session(2, None, Progress(), Preload(None, False))
    session.close([])
    with pytest.raises(RunError, match="closed before they were up"):
        session.start_actor()


def test_lanes_share_the_actors(ray_workers):
    def lane(workers):
        return workers.count, list(workers.map(abs, [(-1,), (-2,)]))

    assert ray_workers.side_by_side([lane] * 3, [1] * 3) == [(1, [1, 2])] * 3
