"""The moment from which a time limit counts."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Not an argument of `plan`, whose public options should hold nothing that only the command needs.
_started: ContextVar[float | None] = ContextVar("started", default=None)
# A longer time was spent by whatever ran in this process before it became the command.
MAX_INTERPRETER_START_SECONDS = 0.5


@contextmanager
def counting_from_process_start() -> Iterator[None]:
    """Count time limits from the process's start. Enter it before any slow import."""
    loading = min(time.process_time(), MAX_INTERPRETER_START_SECONDS)
    token = _started.set(time.monotonic() - loading)
    try:
        yield
    finally:
        _started.reset(token)


def start_time() -> float:
    """Return the moment on `time.monotonic()` from which a time limit counts."""
    started = _started.get()
    return time.monotonic() if started is None else started
