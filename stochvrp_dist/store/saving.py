"""Saving beside the work. A store that is down is a warning, and is tried again."""

import errno
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from stochvrp_dist.errors import without_secrets
from stochvrp_dist.options.environment import CHECKPOINT_INTERVAL, STORE_WAIT

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)  # for the result too, so the work ends
RETRY_SECONDS = 2.0
MOST_OF_THE_DRIVER = 0.05  # of its time, that saving on the timer may take
LONGEST_CAUSE = 200

Tell = Callable[[str], None]


class Outage:
    """Tells once when writing begins to fail, and once when it works again."""

    def __init__(self, what: str, sequel: str, tell: Tell) -> None:
        self._what, self._sequel, self._tell = what, sequel, tell
        self.failure: OSError | None = None

    @contextmanager
    def tolerated(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno in NO_ROOM:
                raise
            if self.failure is None:
                cause = without_secrets(str(error.strerror or error))[-LONGEST_CAUSE:].strip(". ")
                self._tell(f"Warning: {self._what} cannot be written ({cause}). {self._sequel}")
            self.failure = error
        else:
            if self.failure is not None:
                self._tell(f"Writing {self._what} works again.")
            self.failure = None


def persistently(write: Callable[[], None], what: str, tell: Tell) -> None:
    """Write a result that hours of work may have gone into, waiting out an outage."""
    seconds = STORE_WAIT.seconds()
    outage = Outage(what, f"It is tried again for {seconds:g} s.", tell)
    end = time.monotonic() + seconds
    while True:
        with outage.tolerated():
            write()
        if outage.failure is None:
            return
        if time.monotonic() > end:
            raise outage.failure
        time.sleep(min(RETRY_SECONDS, seconds))


class Saver:
    """Calls `save` on a timer, and once more at the end of its block."""

    def __init__(self, save: Callable[[], None], what: str, tell: Tell) -> None:
        self._save, self._interval = save, CHECKPOINT_INTERVAL.seconds()
        self.outage = Outage(what, "The work goes on, and it is tried again.", tell)
        self._due, self._has_ended = threading.Event(), False
        self._saving = threading.Lock()
        self._fatal: Exception | None = None

    def __enter__(self) -> "Saver":
        threading.Thread(target=self._save_on_timer, daemon=True).start()
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._has_ended = True
        self._due.set()
        if self._fatal is None and getattr(error, "errno", None) not in NO_ROOM:
            self.save_now()

    def require_room(self) -> None:
        if self._fatal is not None:
            raise self._fatal

    def save_soon(self) -> None:
        if self.outage.failure is None:
            self._due.set()

    def save_now(self) -> None:
        with self._saving, self.outage.tolerated():
            self._save()

    def _save_on_timer(self) -> None:
        began = time.thread_time()
        while self._fatal is None:
            self._due.wait(max(self._interval, (time.thread_time() - began) / MOST_OF_THE_DRIVER))
            self._due.clear()
            began = time.thread_time()
            try:
                with self._saving:
                    if self._has_ended:
                        return
                    with self.outage.tolerated():
                        self._save()
            except Exception as error:
                self._fatal = error
