"""The driver's connection to Ray, made in the background, and the actors that it starts."""

import logging
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from stochvrp_dist.engine.actor import Actor
from stochvrp_dist.engine.private_ray import QUIET_SETTINGS, PrivateRay
from stochvrp_dist.engine.workers import Result
from stochvrp_dist.model.errors import InputError

PRELOAD = ("stochvrp_dist.methods.planning",)


def in_background(work: Callable[..., Result], *arguments: Any) -> Future[Result]:
    """Unlike an executor's threads, this one does not hold up the exit."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work(*arguments))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


class Session:
    """Joins the Ray that the program already uses, or the one at the address, or starts one.

    Off the main thread, Ray also leaves the program's signal handlers alone.
    """

    def __init__(self, count: int | None, address: str | None) -> None:
        self._joined_before = "ray" in sys.modules and sys.modules["ray"].is_initialized()
        self._private: PrivateRay | None = None
        self._started: list[Any] = []
        self._connecting = threading.Lock()
        self._closed = False
        if address == "local":
            raise InputError('--address is "local".\nLeave it out to use this machine.')
        if address is None and not self._joined_before:
            self._private = PrivateRay(count or 1)
        os.environ.update(QUIET_SETTINGS)
        self.actors: Future[list[Any]] = in_background(self._start, count, address)

    def _start(self, count: int | None, address: str | None) -> list[Any]:
        import ray

        target = self._private.address() if self._private else address
        with self._connecting:
            if self._closed:
                return []
            if not self._joined_before:
                _connect(target)
            # On a shared cluster each actor claims a core. Here, there may be more than cores.
            remote = ray.remote(num_cpus=1 if address else 0, scheduling_strategy="SPREAD")(Actor)
            home = None if address else os.environ.get("HOME")
            count = count or max(1, int(ray.cluster_resources().get("CPU", 1)))
            self._started = [remote.remote(home, PRELOAD) for _ in range(count)]
            ready = [actor.ready.remote().future() for actor in self._started]
        for actor_is_up in ready:
            actor_is_up.result()
        return self._started

    def close(self) -> None:
        with self._connecting:
            self._closed = True
        try:
            if self._started:
                import ray

                for actor in self._started:
                    ray.kill(actor)
                if not self._joined_before:
                    ray.shutdown()
        finally:
            if self._private:
                self._private.stop()


def _connect(address: str | None) -> None:
    import ray

    try:
        ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
    except (ConnectionError, ValueError) as error:
        raise InputError(
            f"No Ray cluster answers at {address} ({error}).\n"
            "Check --address, or leave it out to use this machine."
        ) from None
