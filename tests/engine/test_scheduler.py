"""Silence, loss and lanes, on virtual workers. Only the calls move the clock on."""

import math
from collections import Counter

import pytest

from stochvrp_dist import RunError
from stochvrp_dist.engine.pool import Reply
from stochvrp_dist.engine.scheduled import ScheduledWorkers
from stochvrp_dist.engine.scheduler import MOST_PATIENCE, Scheduler
from stochvrp_dist.engine.virtual import RayCosts, VirtualPool
from stochvrp_dist.engine.workers import Flow
from stochvrp_dist.model.deadline import Deadline, WorkLimit, monotonic, shift_clock


@pytest.fixture(autouse=True)
def still(monkeypatch):
    monkeypatch.setattr("time.monotonic", lambda: 0.0)
    monkeypatch.setattr("stochvrp_dist.model.deadline._shift", 0.0)


class Faulty(VirtualPool):
    def __init__(self, workers):
        super().__init__(workers, RayCosts(0, 0, 0, 0))
        self.silent_until, self.dead, self.first = {}, set(), list(self.members)

    def deliver(self, moment, reply):
        if reply.member in self.dead:
            reply = Reply.failed(reply.member, ConnectionError(), is_loss=True)
        super().deliver(max(moment, self.silent_until.get(reply.member, 0)), reply)


def workers_of(count):
    pool = Faulty(count)
    return ScheduledWorkers(Scheduler(pool)), pool


def work(seconds, result=None):
    shift_clock(seconds)
    return result


def use_up(limit):
    return work(limit.seconds, limit.seconds)


def test_calls_are_booked_to_the_workers_side_by_side():
    workers, pool = workers_of(4)
    assert list(workers.map(work, [(1, n) for n in range(10)])) == list(range(10))
    assert (monotonic(), pool.busy_seconds) == pytest.approx((3, 10))
    assert workers.facts()["nodes"] == [
        {"workers": 4, "calls": 10, "shards": 0, "busy_seconds": 10}
    ]
    assert workers.remarks() == []


def test_results_may_come_as_they_end():
    workers, _ = workers_of(2)
    calls = [(5, "slow"), (1, "a"), (1, "b")]
    assert list(workers.map(work, calls, Flow(in_order=False))) == ["a", "b", "slow"]


def test_an_overdue_call_is_made_elsewhere_and_its_worker_is_given_up():
    workers, pool = workers_of(2)
    pool.silent_until[pool.first[0]] = math.inf
    assert list(workers.map(work, [(1, n) for n in range(4)])) == [0, 1, 2, 3]
    assert (monotonic(), workers.count) == (pytest.approx(MOST_PATIENCE + 1, abs=0.3), 1)
    assert workers.scheduler.wait_for(lambda: pool.first[0].is_lost, 30)
    assert workers.remarks() == ["It asked for 2 workers, but had 2 at most, and 1 at the end."]


def test_the_first_answer_counts_and_a_worker_that_was_only_slow_stays():
    workers, _ = workers_of(2)
    assert list(workers.map(work, [(50, "done")])) == ["done"]
    assert (monotonic(), workers.facts()["nodes"][0]["calls"]) == (pytest.approx(50), 2)
    workers.scheduler.wait_for(lambda: False, 100)
    assert (workers.count, workers.facts()["lost_workers"]) == (2, 0)


def test_a_call_is_not_overdue_while_others_of_its_kind_take_as_long():
    workers, _ = workers_of(2)
    list(workers.map(work, [(15,), (40,), (100,)]))
    assert workers.facts()["nodes"][0]["calls"] == 3


@pytest.mark.parametrize("fault", ["silent", "dead"])
def test_with_no_worker_left_the_driver_works_on_and_the_limit_holds(fault):
    workers, pool = workers_of(3)
    deadline = Deadline.after(100)
    pool.silent_until = dict.fromkeys(pool.first, math.inf) if fault == "silent" else {}
    pool.dead = set(pool.first) if fault == "dead" else set()
    calls = ((WorkLimit(deadline.remaining() / (4 - n // 3), 1),) for n in range(12))
    assert len(list(workers.until(deadline).map(use_up, calls))) == 12
    assert monotonic() <= 100 + 1e-6
    assert workers.facts()["driver_calls"] == 12
    assert "The driver made 12 of the calls itself" in workers.remarks()[0]


def test_a_repeated_call_gets_only_the_time_that_is_left():
    workers, pool = workers_of(2)
    pool.silent_until[pool.first[0]] = math.inf
    assert list(workers.until(Deadline.after(30)).map(use_up, [(WorkLimit(30, 1),)])) == [0]
    assert monotonic() < 32


def test_a_silent_node_is_not_tried_for_ever():
    workers, pool = workers_of(16)
    pool.silent_until = dict.fromkeys(pool.first, math.inf)
    assert list(workers.map(abs, [(-1,)])) == [1]
    assert monotonic() < 3 * MOST_PATIENCE


def test_a_call_that_ends_every_worker_is_given_up():
    workers, pool = workers_of(8)
    pool.dead = set(pool.first)
    with pytest.raises(RunError, match="5 workers in a row"):
        list(workers.map(abs, [(-1,)]))


@pytest.mark.parametrize("silent", [1, 2])
@pytest.mark.parametrize("seconds", [MOST_PATIENCE + 5, math.inf])
def test_a_silent_shard_is_rebuilt_and_gets_each_commit_once(silent, seconds):
    workers, pool = workers_of(2)
    shards = workers.shards(Counter, [("a",), ("aa",), ("aaa",)])
    shards.commit("update", "b")
    pool.silent_until = dict.fromkeys(pool.first[:silent], seconds)
    for total in range(3, 9):
        (shards.commit if total % 2 else shards.commit_later)("update", "c")
        assert shards.ask("total") == [total, total + 1, total + 2]
        workers.scheduler.wait_for(lambda: False, 3)
    shards.close()
    list(workers.map(work, [(1,)] * 2))
    assert not any(member.held for member in workers.scheduler.responsive())


def test_a_long_step_of_all_the_shards_is_not_made_twice():
    class Shard(list):
        def step(self, seconds):
            work(seconds + len(self) / 100)

    workers, pool = workers_of(32)
    shards = workers.shards(Shard, [([0] * n,) for n in range(32)])
    for seconds in (1, 100, 1):
        shards.commit("step", seconds)
    assert (monotonic(), workers.facts()["driver_calls"]) == (pytest.approx(103, abs=0.3), 0)
    assert pool.busy_seconds < 32 * 103


def test_some_shards_may_be_asked_and_the_others_still_get_each_commit():
    workers, _ = workers_of(3)
    shards = workers.shards(Counter, [("",)] * 3)
    shards.ask("total")
    for total in (1, 2):
        shards.commit_later("update", "a")
        assert shards.ask("total", first=1) == [total]
    assert shards.ask("total") == [2, 2, 2]


def test_timed_lanes_each_keep_to_their_share():
    workers, _ = workers_of(8)

    def lane(own):
        list(own.map(work, [(1,)] * 12))
        return own.count, round(monotonic(), 3)

    assert workers.until(Deadline.after(99)).side_by_side([lane] * 2, [3, 1]) == [(6, 2), (2, 6)]


def test_other_lanes_fill_each_other_s_gaps():
    workers, _ = workers_of(2)

    def lane(own):
        return [next(own.map(work, [(1, n)])) for n in range(5)]

    assert workers.side_by_side([lane] * 4, [1] * 4) == [list(range(5))] * 4
    assert monotonic() == pytest.approx(10)


def test_a_lane_s_failure_unwinds_the_others_first():
    workers, _ = workers_of(2)
    unwound = []

    def waiting(own):
        try:
            list(own.map(work, [(10,)]))
        finally:
            unwound.append(monotonic())

    def failing(own):
        list(own.map(int, [("x",)]))

    with pytest.raises(ValueError, match="invalid literal"):
        workers.side_by_side([waiting, failing], [1, 1])
    assert unwound == [0]
