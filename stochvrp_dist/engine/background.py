"""Work in a thread that, unlike an executor's, does not hold up the exit."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from stochvrp_dist.engine.workers import Result


def in_background(work: Callable[..., Result], *arguments: Any) -> Future[Result]:
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work(*arguments))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
