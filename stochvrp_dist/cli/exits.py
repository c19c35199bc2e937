"""How the command ends: 0 when done, 2 for wrong input or usage, 1 for anything else."""

import errno
import io
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import NoReturn

from stochvrp_dist.display.progress import tell
from stochvrp_dist.errors import InputError, InputWarning, RunError, without_secrets
from stochvrp_dist.model.interrupts import unmasking_interrupts

FAILED = 1
WRONG_INPUT = 2


class Stopped(SystemExit):
    """SIGTERM has come."""


@contextmanager
def plain_endings() -> Iterator[None]:
    """Turn errors into messages and exit codes. Only the program's own show a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Unwinding removes the half-written folder and stops the workers.
    signal.signal(signal.SIGTERM, _stop)
    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = _show_warning
    try:
        with unmasking_interrupts():
            yield
    except (Stopped, Exception) as error:
        if (ending := ending_of(error)) is None:
            raise
        tell(ending)
        sys.exit(WRONG_INPUT if isinstance(error, InputError) else FAILED)
    finally:
        _discard_unwritable_output()


def ending_of(error: BaseException) -> str | None:
    """Return the last words of a command that ends so, or None if it is a fault of the program."""
    if isinstance(error, Stopped):
        return "The command was stopped by SIGTERM. To go on, run it again with --resume."
    if isinstance(error, InputError | RunError):
        return f"Error: {error}"
    if isinstance(error, MemoryError):
        return "Error: out of memory.\nUse fewer --scenarios or --workers."
    if not isinstance(error, OSError):
        return None
    place = f"{error.filename}: " if error.filename else ""
    is_bare = error.errno in (errno.ENOSPC, errno.EDQUOT) and "\n" not in str(error.strerror)
    way_out = ".\nMake room, and run it again with --resume." if is_bare else ""
    return without_secrets(f"Error: {place}{error.strerror or error}{way_out}")


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    _tell_once(f"Warning: {message}")


@cache  # the runs of a job may each give the same warning
def _tell_once(message: str) -> None:
    tell(message)


def _stop(*_: object) -> NoReturn:
    raise Stopped(FAILED)


def _discard_unwritable_output() -> None:
    """Drop output that cannot be written, or Python would complain at exit and return 120."""
    for stream in filter(None, (sys.__stdout__, sys.__stderr__)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
