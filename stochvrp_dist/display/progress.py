"""Progress on stderr: bars on a terminal, and a few plain lines in a log."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from stochvrp_dist.display.text import printable, printable_lines
from stochvrp_dist.model.progress import Progress

# Lines come at this gap, or at a tenth of the time so far, so that a long job's log stays short.
MIN_LOG_GAP_SECONDS = 10.0


@contextmanager
def showing_progress(wanted: bool) -> Iterator[Progress]:
    if not wanted or sys.stderr is None:
        yield Progress()
    elif sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
        from stochvrp_dist.display.bars import showing_bars

        with showing_bars() as bars:
            yield bars
    else:
        yield LogProgress()


def tell(message: str) -> None:
    """Write to stderr. A reader that has gone away is no reason to lose the work."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(printable_lines(message), file=sys.stderr, flush=True)


class LogProgress(Progress):
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._began = self._last_line = clock()
        self._phase = ""

    def phase(self, name: str) -> None:
        self._phase = name
        self._log(name)

    def update(self, fraction: float, detail: str = "") -> None:
        now = self._clock()
        if now - self._last_line >= max(MIN_LOG_GAP_SECONDS, (now - self._began) / 10):
            self._log(f"{self._phase}: {fraction:.0%}" + (f", {detail}" if detail else ""))

    def note(self, message: str) -> None:
        tell(message)

    def _log(self, line: str) -> None:
        self._last_line = self._clock()
        tell(f"[{self._last_line - self._began:4.0f} s] {printable(line)}")
