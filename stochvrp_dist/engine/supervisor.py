"""The process that starts a private Ray in HOME, and clears it all away when stdin closes."""

import ctypes
import os
import shutil
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path

import psutil

PR_SET_CHILD_SUBREAPER = 36
# The autoscaler, the log forwarder and the usage reporter take a quarter of the start, and
# `ray.init` has no switch for them.
UNUSED_HELPERS = ("start_monitor", "start_log_monitor", "start_api_server")


def start_ray(workers: int, address_pipe: int) -> None:
    try:
        import ray
        from ray._private.node import Node

        for helper in UNUSED_HELPERS:
            setattr(Node, helper, lambda *_, **__: None)
        ray.init(
            address="local",
            num_cpus=workers,
            num_gpus=0,
            include_dashboard=False,
            log_to_driver=False,
            _temp_dir=str(Path.home()),
        )
        os.write(address_pipe, f"{ray.get_runtime_context().gcs_address}\n".encode())
    except Exception:
        traceback.print_exc()
    os.close(address_pipe)
    threading.Event().wait()  # on Linux, Ray's processes die with the thread that started them


def adopt_orphans() -> None:
    """Keep a process among our descendants when its parent dies first."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def end_descendants() -> None:
    """Kill every descendant: Ray holds nothing of worth, and a polite shutdown is slow."""
    while descendants := psutil.Process().children(recursive=True):
        for process in descendants:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
        time.sleep(0.005)


def main() -> None:
    folder = Path.home()
    if not folder.name.startswith("svrp"):
        sys.exit("This process is started by stochvrp, which gives it a HOME that it may delete.")
    adopt_orphans()
    address_pipe = os.dup(1)
    os.dup2(2, 1)  # whatever Ray prints goes to the log
    threading.Thread(target=start_ray, args=(int(sys.argv[1]), address_pipe), daemon=True).start()
    sys.stdin.read()
    end_descendants()
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


if __name__ == "__main__":
    main()
