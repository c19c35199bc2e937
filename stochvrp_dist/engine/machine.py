"""What this machine, or the container in it, has to work with."""

import math
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import psutil

CGROUP = Path("/sys/fs/cgroup")
LARGEST_KEPT_BYTES = 31 << 20  # just under the most that glibc will keep


def usable_cores() -> int:
    """Return the cores this process may run on, or its container's quota if that is smaller."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, (CGROUP / "cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores


def machine_memory() -> float:
    """Return this machine's memory, or its container's limit if that is lower."""
    memory = float(psutil.virtual_memory().total)
    with suppress(OSError, ValueError):
        memory = min(memory, int((CGROUP / "memory.max").read_text()))
    return memory


@cache
def keep_freed_memory() -> None:
    """Spare a loop the page faults of arrays that it frees and makes anew.

    glibc hands freed memory back to the system, until it has seen a larger block freed.
    """
    np.empty(LARGEST_KEPT_BYTES, np.uint8)


def start_module(name: str, *arguments: str, **more: Any) -> subprocess.Popen[bytes]:
    """Run one of this package's modules in a process that Ctrl-C does not reach."""
    search_path = os.pathsep.join([str(Path(__file__).parents[2]), *sys.path])
    environment = os.environ | more.pop("env", {}) | {"PYTHONPATH": search_path}
    command = [sys.executable, "-P", "-m", name, *arguments]
    return subprocess.Popen(command, env=environment, start_new_session=True, **more)
