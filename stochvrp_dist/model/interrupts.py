"""Ctrl-C and SIGTERM, wherever they strike."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_raised: list[BaseException] = []


class _Noting:
    """A signal's handler, which also notes what it raises."""

    def __init__(self, handler: Callable[..., Any]) -> None:
        self._handler = handler

    def __call__(self, *arguments: Any) -> None:
        try:
            self._handler(*arguments)
        except BaseException as interrupt:
            _raised[:] = [interrupt]
            raise


@contextmanager
def unmasking_interrupts() -> Iterator[None]:
    """Raise an interrupt as itself. numpy, for one, may replace it by a TypeError."""
    earlier = _raised.copy()
    with ExitStack() as undoing:
        is_main = threading.current_thread() is threading.main_thread()
        for number in (signal.SIGINT, signal.SIGTERM) if is_main else ():
            if callable(handler := signal.getsignal(number)) and type(handler) is not _Noting:
                signal.signal(number, _Noting(handler))
                undoing.callback(signal.signal, number, handler)
        try:
            yield
        except Exception:
            if _raised != earlier:
                raise _raised.pop() from None
            raise
