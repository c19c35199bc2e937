"""What this machine, or the container in it, has to work with."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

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
