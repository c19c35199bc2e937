"""The driver's connection to Ray, made in the background."""

import logging
import math
import sys
import threading
from concurrent.futures import Future, wait
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

from stochvrp_dist.engine import actor, guest
from stochvrp_dist.engine.private_ray import PrivateRay
from stochvrp_dist.engine.workers import in_background
from stochvrp_dist.errors import InputError, RunError
from stochvrp_dist.model.deadline import monotonic
from stochvrp_dist.model.progress import Progress

HEAD_POLL_SECONDS = 1.0
HEAD_LATE_SECONDS = 10.0
HEAD_LOST_SECONDS = 55.0  # Ray ends the process itself after 60 s without its head
LEAVING_SECONDS = 5.0  # that a cluster has to let the driver go
RESUME = "When the cluster is up again, run the same command with --resume."


class Preload(NamedTuple):
    module: str | None
    variant: str


class Session:
    """A connection to the Ray that the program uses, to the one at the address, or to a new one.

    Whatever asks the head is done off the main thread, as it blocks while the head is silent.
    There, Ray also leaves the program's signal handlers alone.
    """

    def __init__(
        self,
        count: int | None,
        address: str | None,
        progress: Progress,
        preload: Preload,
        at_least: int = 1,
    ) -> None:
        self._count, self._address, self._progress = count, address, progress
        self.is_cluster, self._preload, self._at_least = address is not None, preload, at_least
        self._is_guest, self._private = guest.has_own_ray(), None
        self._connecting, self._closed = threading.Lock(), threading.Event()
        self._undoing, self._leaving = ExitStack(), ExitStack()
        self._nodes: list[dict[str, float]] = []
        self._asked_head_at, self._has_told_of_head = math.inf, False
        if address == "local":
            raise InputError('--address is "local".\nLeave it out to use this machine.')
        if address is not None and address.startswith(("http://", "https://")):
            raise InputError(
                f"--address {address} is that of a cluster's job server.\nUse it with "
                "`stochvrp submit`, or give the head's own HOST:PORT, usually port 6379."
            )
        if self._is_guest and address is not None:
            guest.require_own_cluster(address)
        if address is None and not self._is_guest:
            self._private = PrivateRay(count or 1)
            self._undoing.callback(self._private.stop)
        credentials = self._private.credentials if self._private else {}
        self._undoing.enter_context(guest.ray_environment(credentials))
        self._connection: Future[bool] = in_background(self._connect)

    def is_connected(self) -> bool:
        """Tell whether actors can be started. A wrong address must show at once, so that waits."""
        if not (self.is_cluster or self._connection.done()):
            return False
        is_usable = self._connection.result()
        self._require_head()
        return is_usable

    @property
    def is_unusable(self) -> bool:
        return self._connection.done() and not self._connection.result()

    def wanted(self) -> int:
        """Return how many actors to ask for. Asking for one makes an empty cluster grow."""
        if self.is_unusable:
            return 1
        return self._count or max(self._at_least, int(sum(node["CPU"] for node in self._nodes)))

    def start_actor(self) -> tuple[Any, Future[dict[str, Any]]]:
        """Return a new actor, and its answer to `start`."""
        if self._closed.is_set():  # Ray would start a new cluster of its own
            raise RunError("The workers were closed before they were up.")
        new = self._actor_class.remote()
        return new, new.start.remote(self._code, *self._preload).future()

    def dismiss(self, actor: Any) -> None:
        in_background(self._kill, [actor])

    def memory(self) -> float | None:
        """Return the bytes that the workers' nodes will have, if new ones are like the rest."""
        if not (nodes := self._nodes):
            return None
        held = sum(node.get("memory", 0) + node.get("object_store_memory", 0) for node in nodes)
        return float(held * max(1, self.wanted() / sum(node["CPU"] for node in nodes)))

    def close(self, actors: list[Any]) -> None:
        def leave() -> None:
            with suppress(Exception):  # they end with the connection in any case
                self._kill(actors)
            with self._connecting:
                self._closed.set()
                self._leaving.close()

        if not actors:
            self._closed.set()
        is_connected = self._connection.done()
        wait([in_background(leave)], LEAVING_SECONDS if self.is_cluster and is_connected else None)
        self._undoing.close()

    def _kill(self, actors: list[Any]) -> None:
        with self._connecting:
            for each in () if self._closed.is_set() else actors:
                sys.modules["ray"].kill(each)

    def _connect(self) -> bool:
        import ray
        from ray import cloudpickle

        target = self._private.address() if self._private else self._address
        # Read before connecting, after which a node may unpack a job's files anew.
        self._code = None if self._private else actor.installed()[0]
        with self._connecting:
            if self._closed.is_set():
                return False
            if not self._is_guest:
                try:
                    self._undoing.enter_context(guest.ray_settings(self._private is not None))
                except guest.ChangedRayError:
                    cause = f"Ray {ray.__version__} cannot be kept to this machine"
                    self._progress.note(f"{cause}, so all the work is done in one process.")
                    return False
                self._leaving.callback(ray.shutdown)
                _connect(target)
            cloudpickle.register_pickle_by_value(actor)  # type: ignore[no-untyped-call]
            # On a shared cluster each actor claims a core. Here, there may be more than cores.
            cores = int(self.is_cluster)
            remote: Any = ray.remote(num_cpus=cores, scheduling_strategy="SPREAD")
            self._actor_class = remote(actor.Actor)
            self._nodes = _working_nodes() if self.is_cluster else []
        if self.is_cluster:
            in_background(self._watch_head)
        return True

    def _watch_head(self) -> None:
        while not self._closed.wait(HEAD_POLL_SECONDS):
            self._asked_head_at = min(self._asked_head_at, monotonic())
            with self._connecting, suppress(Exception):  # a failure counts as silence
                if not self._closed.is_set():
                    self._nodes, self._asked_head_at = _working_nodes(), math.inf

    def _require_head(self) -> None:
        silence = monotonic() - self._asked_head_at
        if silence > HEAD_LOST_SECONDS:
            raise RunError(f"The cluster's head was lost or restarted.\n{RESUME}")
        if silence > HEAD_LATE_SECONDS and not self._has_told_of_head:
            self._progress.note(f"The cluster's head is silent, and may end this command. {RESUME}")
        self._has_told_of_head = silence > HEAD_LATE_SECONDS


def _working_nodes() -> list[dict[str, float]]:
    """Return the resources of each node that can hold workers, as a head may not."""
    import ray

    nodes: list[dict[str, Any]] = ray.nodes()  # type: ignore[no-untyped-call]
    return [node["Resources"] for node in nodes if node["Alive"] and node["Resources"].get("CPU")]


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
