"""The driver's connection to Ray, made in the background."""

import logging
import os
import sys
import threading
from concurrent.futures import Future
from functools import partial

from stochvrp_dist.engine.actor import Actor, Preload
from stochvrp_dist.engine.actor_pool import ActorPool
from stochvrp_dist.engine.private_ray import PrivateRay, prepare_to_join
from stochvrp_dist.engine.workers import in_background
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.progress import Progress


class Session:
    """A connection to the Ray that the program uses, to the one at the address, or to a new one.

    Off the main thread, Ray also leaves the program's signal handlers alone.
    """

    def __init__(
        self, count: int | None, address: str | None, progress: Progress, preload: Preload
    ) -> None:
        self._preload = preload
        self._joined_before = "ray" in sys.modules and sys.modules["ray"].is_initialized()
        self._private: PrivateRay | None = None
        self._pool: ActorPool | None = None
        self._connecting = threading.Lock()
        self._closed = False
        if address == "local":
            raise InputError('--address is "local".\nLeave it out to use this machine.')
        if address is not None and address.startswith(("http://", "https://")):
            raise InputError(
                f"--address {address} is that of a cluster's job server.\nUse it with "
                "`stochvrp submit`, or give the head's own HOST:PORT, usually port 6379."
            )
        if address is None and not self._joined_before:
            self._private = PrivateRay(count or 1)
        prepare_to_join()
        self.pool: Future[ActorPool] = in_background(self._start, count, address, progress)

    def _start(self, count: int | None, address: str | None, progress: Progress) -> ActorPool:
        import ray

        target = self._private.address() if self._private else address
        with self._connecting:
            if self._closed:
                raise RuntimeError("The workers were closed before they were up.")
            if not self._joined_before:
                _connect(target)
            # On a shared cluster each actor claims a core. Here, there may be more than cores.
            remote = ray.remote(num_cpus=1 if address else 0, scheduling_strategy="SPREAD")(Actor)
            home = None if address else os.environ.get("HOME")
            count = count or max(1, int(ray.cluster_resources().get("CPU", 1)))
            start_actor = partial(remote.remote, home, address is not None, self._preload)
            self._pool = ActorPool(start_actor, count, progress)
        self._pool.wait_for_actors()
        return self._pool

    def memory(self) -> float:
        """Return the memory of all the nodes, in bytes."""
        import ray

        self.pool.result()
        resources = ray.cluster_resources()
        return float(resources.get("memory", 0) + resources.get("object_store_memory", 0))

    def close(self) -> None:
        with self._connecting:
            self._closed = True
        try:
            if self._pool:
                import ray

                self._pool.shut_down()
                if not self._joined_before:
                    ray.shutdown()
        finally:
            if self._private:
                self._private.stop()


def _connect(address: str | None) -> None:
    import ray
    from ray.exceptions import AuthenticationError

    try:
        ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
    except AuthenticationError:
        raise refused_token(address) from None
    except (ConnectionError, ValueError) as error:
        raise InputError(
            f"No Ray cluster answers at {address} ({error}).\n"
            "Check --address, or leave it out to use this machine."
        ) from None


def refused_token(address: str | None) -> InputError:
    return InputError(
        f"The cluster at {address} wants its token, and got none or another.\n"
        "Set RAY_AUTH_TOKEN_PATH to the file that holds it."
    )
