"""Parts of the driver that take turns in one thread. One runs until it must wait for a worker.

So they share the driver's objects without locks, and Ctrl-C reaches whichever is running.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import copy_context
from typing import Any

from greenlet import getcurrent, greenlet

Condition = Callable[[], object]


class _Strand(greenlet):  # type: ignore[misc]
    pass


def pause_until(is_ready: Condition, await_news: Callable[[], None]) -> None:
    """Let the other strands run until the condition holds. If none can, wait for news."""
    while not is_ready():
        if isinstance(own := getcurrent(), _Strand) and own.parent is not None:
            own.parent.switch(is_ready)
        else:
            await_news()


def interleave(tasks: Sequence[Callable[[], Any]], await_news: Callable[[], None]) -> list[Any]:
    """Return the result of each task. If one fails, the others are unwound first."""
    strands, results = [_Strand(task) for task in tasks], dict[_Strand, Any]()
    paused: dict[_Strand, Condition] = dict.fromkeys(strands, lambda: True)
    for strand in strands:
        strand.gr_context = copy_context()

    def next_ready() -> _Strand | None:
        return next((strand for strand, is_ready in paused.items() if is_ready()), None)

    try:
        while paused:
            pause_until(lambda: next_ready() is not None, await_news)
            if (ready := next_ready()) is not None:
                del paused[ready]  # it goes to the back of the line
                given = ready.switch()
                (results if ready.dead else paused)[ready] = given
    finally:
        for strand in strands:
            while not strand.dead:
                with suppress(Exception):  # the first failure is the one to report
                    strand.throw()
    return [results[strand] for strand in strands]
