"""Using Ray inside someone else's program, and leaving that program as it was."""

import os
import socket
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import Any

import psutil

from stochvrp_dist.errors import InputError

SET_BY_RAY = ("RAY_", "PYTHONBREAKPOINT")
# Ray reads these from the environment when it is imported, which the program may have done.
NO_UPLOADS, ONLY_LOOPBACK = "RAY_ENABLE_UV_RUN_RUNTIME_ENV", "ENABLE_RAY_CLUSTER"
# Ray would answer SIGTERM with a stack trace, which makes a stopped job look like a crash.
NO_STACK_TRACE = "RAY_DISABLE_FAILURE_SIGNAL_HANDLER"


class ChangedRayError(Exception):
    """This version of Ray lacks a switch that keeps it on loopback."""


def has_own_ray() -> bool:
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


@contextmanager
def ray_environment(settings: Mapping[str, str]) -> Iterator[None]:
    """Set these variables. Afterwards they are as they were, and so are any that Ray has set."""
    before = dict(os.environ)
    os.environ.update(settings)
    try:
        yield
    finally:
        for name in {*before, *os.environ}:
            if name in settings or name.startswith(SET_BY_RAY):
                os.environ.pop(name, None)
                os.environ.update({name: before[name]} if name in before else {})


@contextmanager
def ray_settings(is_private: bool) -> Iterator[None]:
    """Make Ray take its token from the environment, and for a private Ray keep to loopback."""
    constants, loader = _internals()
    switches = {NO_UPLOADS: False, NO_STACK_TRACE: True}
    switches |= {ONLY_LOOPBACK: False} if is_private else {}
    if is_private and not (loader and hasattr(constants, ONLY_LOOPBACK)):
        raise ChangedRayError
    with ExitStack() as undoing:
        for name in (name for name in switches if hasattr(constants, name)):
            undoing.callback(setattr, constants, name, getattr(constants, name))
            setattr(constants, name, switches[name])
        if loader:  # which keeps the first token that it sees
            loader.reset_cache()
            undoing.callback(loader.reset_cache)
        yield


def _internals() -> tuple[Any, Any]:
    with suppress(ImportError, AttributeError):
        loader = import_module("ray._raylet").AuthenticationTokenLoader.instance()
        return import_module("ray._private.ray_constants"), loader.reset_cache and loader
    return None, None


def require_own_cluster(address: str) -> None:
    """Refuse an address other than that of the Ray which the program is connected to."""
    import ray

    own = ray.get_runtime_context().gcs_address
    if address != "auto" and not _endpoints(address) & _endpoints(own):
        raise InputError(
            f"--address is {address}, but this program is already connected to the Ray at {own}.\n"
            "Leave the address out to use that one, or call ray.shutdown() first."
        )


def _endpoints(address: str) -> set[tuple[str, str]]:
    """Return the hosts and the port that an address stands for. This machine has many names."""
    host, _, port = address.rpartition(":")
    hosts = {host.strip("[]")}
    with suppress(OSError, UnicodeError):
        hosts |= {str(found[4][0]) for found in socket.getaddrinfo(host.strip("[]"), None)}
    here = {each.address for card in psutil.net_if_addrs().values() for each in card}
    return {("here" if name in here else name, port) for name in hosts}
