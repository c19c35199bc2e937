"""Progress on stderr: bars on a terminal, and a few plain lines in a log."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from stochvrp_dist.display.log_lines import progress_line, stamped, workers_line
from stochvrp_dist.display.text import printable_lines
from stochvrp_dist.model.deadline import monotonic
from stochvrp_dist.model.progress import Progress

# Lines come at this gap, or at a tenth of the time so far, so that a long job's log stays short.
MIN_LOG_GAP_SECONDS = 10.0
MOST_LOG_GAP_SECONDS = 60.0  # as `status` reads them

_logs: list[Callable[[str], None]] = []  # that get a copy of every line


@contextmanager
def showing_progress(wanted: bool) -> Iterator[Progress]:
    if not wanted or sys.stderr is None:
        yield Progress()
    elif sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
        from stochvrp_dist.display.bars import showing_bars

        with showing_bars(LogProgress(write=_copy_to_logs)) as bars:
            yield bars
    else:
        yield LogProgress()


@contextmanager
def copying_lines(keep: Callable[[str], None]) -> Iterator[None]:
    """Hand on all that the user is told, as a log would have it."""
    _logs.append(keep)
    try:
        yield
    finally:
        _logs.remove(keep)


def tell(message: str) -> None:
    """Write to stderr. A reader that has gone away is no reason to lose the work."""
    _copy_to_logs(message)
    if sys.stderr is not None:
        with suppress(OSError):
            print(printable_lines(message), file=sys.stderr, flush=True)


def _copy_to_logs(message: str) -> None:
    for keep in _logs:
        keep(printable_lines(message))


class LogProgress(Progress):
    def __init__(
        self, clock: Callable[[], float] = monotonic, write: Callable[[str], None] = tell
    ) -> None:
        self._clock, self._write = clock, write
        self._began = self._last_line = clock()
        self._phase = ""

    def phase(self, name: str) -> None:
        self._phase = name
        self._log(name)

    def update(self, fraction: float, detail: str = "") -> None:
        now = self._clock()
        gap = min(max(MIN_LOG_GAP_SECONDS, (now - self._began) / 10), MOST_LOG_GAP_SECONDS)
        if now - self._last_line >= gap:
            self._log(progress_line(self._phase, fraction, detail))

    def note(self, message: str) -> None:
        self._write(message)

    def workers(self, count: int, nodes: int) -> None:
        self._write(workers_line(count, nodes))

    def _log(self, line: str) -> None:
        self._last_line = self._clock()
        self._write(stamped(self._last_line - self._began, line))
