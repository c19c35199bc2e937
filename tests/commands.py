"""Running the command as a process of its own, forked from one that has loaded the kernels."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload(["tests.preloaded"])


def run_command(arguments, cwd):
    with tempfile.TemporaryDirectory() as scratch:
        streams = Path(scratch, "out"), Path(scratch, "err")
        process = FORKS.Process(target=_command, args=([*map(str, arguments)], cwd, streams))
        process.start()
        process.join()
        return subprocess.CompletedProcess(
            arguments, process.exitcode, *map(Path.read_text, streams)
        )


def _command(arguments, cwd, streams):
    from stochvrp_dist.cli.main import main

    os.chdir(cwd)
    for descriptor, path in enumerate(streams, start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    sys.argv = ["stochvrp", *arguments]
    main()
