"""Running PyVRP's search in another process, which is kept for the next one unless it stalls."""

import atexit
import pickle
import subprocess
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, cast

from stochvrp_dist.engine.machine import start_module
from stochvrp_dist.engine.workers import in_background
from stochvrp_dist.routing.pyvrp_search import Found, Search

STARTING_SECONDS = 2.0  # allowed beyond the search's own

_idle = SimpleQueue[subprocess.Popen[bytes]]()


def search_apart(search: Search) -> Found:
    """Do the search. If its process does not answer in time, all that is found is the start."""
    try:
        process = _idle.get_nowait()
    except Empty:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        process = start_module("stochvrp_dist.routing.pyvrp_server", **pipes)
    found = Found(search.start)
    try:
        with suppress(TimeoutError, EOFError, OSError, pickle.UnpicklingError):
            waited = search.seconds + search.patience + STARTING_SECONDS
            found = in_background(_ask, process, search).result(waited)
    finally:
        if found.has_stalled:
            _end(process)
        else:
            _idle.put(process)
    return found


def _ask(process: subprocess.Popen[bytes], search: Search) -> Found:
    requests, replies = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)
    pickle.dump(search, requests)
    requests.flush()
    return cast(Found, pickle.load(replies))


def _end(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:
        process.kill()


@atexit.register
def _end_the_idle() -> None:
    while not _idle.empty():
        _end(_idle.get())
