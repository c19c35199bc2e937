"""A store that is down for a while loses no work."""

import errno
import threading

import pytest

from stochvrp_dist.store.saving import Saver, persistently


def failing(times, number=None):
    tries, has_worked = [], threading.Event()

    def write():
        tries.append(None)
        if len(tries) <= times:
            raise OSError(number, "HTTP 503")
        has_worked.set()

    return write, has_worked


def test_a_failed_save_is_one_warning_and_is_tried_again(monkeypatch):
    monkeypatch.setenv("STOCHVRP_CHECKPOINT_SECONDS", "0.001")
    (write, has_worked), told = failing(3), []
    with Saver(write, "the checkpoint", told.append) as saver:
        assert has_worked.wait(600)
        saver.require_room()
    assert told == [
        "Warning: the checkpoint cannot be written (HTTP 503). The work goes on, and it is tried "
        "again.",
        "Writing the checkpoint works again.",
    ]


def test_a_full_disk_is_no_outage():
    with pytest.raises(OSError, match="503"), Saver(failing(9, errno.ENOSPC)[0], "it", print):
        pass


def test_a_result_waits_out_an_outage_but_not_for_ever(monkeypatch, ticking):
    monkeypatch.setattr("stochvrp_dist.store.saving.RETRY_SECONDS", 0)
    ticking(50)
    write, has_worked = failing(4)
    persistently(write, "the run", print)
    assert has_worked.is_set()
    with pytest.raises(OSError, match="503"):
        persistently(failing(99)[0], "the run", print)
