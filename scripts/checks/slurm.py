"""Run cluster/slurm.sh on a real Slurm of one node, which this starts on loopback and stops again.

It needs root, and Debian's packages slurm-wlm and munge. Slurm resolves no name on a machine whose
only address is 127.0.0.1: there, first run `ip address add 127.0.0.2/8 dev lo`.
"""

import os
import secrets
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
from common import BAKERY, ROOT, conclude, result_of, wait_for

from stochvrp_dist import load_run
from stochvrp_dist.engine import private_ray

JOB = f"""
[plan]
sites = "{BAKERY}/sites.csv"
history = "{BAKERY}/history.csv"
capacity = 100
lambda = 3
iterations = 60
"""
CONFIG = """
ClusterName=check
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MpiDefault=none
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=all Nodes=ALL Default=YES
"""


def output(*command: object) -> str:
    return subprocess.check_output(list(map(str, command)), text=True).strip()


@contextmanager
def slurm(folder: Path) -> Iterator[None]:
    host = socket.gethostname().partition(".")[0]
    (folder / "slurm.conf").write_text(CONFIG.format(folder=folder, host=host))
    os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
    (folder / "munge.key").touch(mode=0o600)
    (folder / "munge.key").write_bytes(secrets.token_bytes(64))
    files = (f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed"))
    munge = ["munged", "--foreground", "--force", f"--socket={folder}/munge.socket", *files]
    with ExitStack() as running, (folder / "daemons.log").open("w") as log:
        for command in (munge, ["slurmctld", "-D"], ["slurmd", "-D"]):
            daemon = running.enter_context(subprocess.Popen(command, stdout=log, stderr=log))
            running.callback(daemon.terminate)
            wait_for((folder / "munge.socket").exists, 10)
        wait_for(lambda: output("sinfo", "--noheader", "--format=%T") == "idle", 60)
        yield


def submit(folder: Path, out: str, *flags: str) -> str:
    flags += ("--parsable", "--nodes=1", f"--output={folder}/%j.log")
    return output("sbatch", *flags, ROOT / "cluster/slurm.sh", folder / "job.toml", folder / out)


def log_at_end(folder: Path, job: str) -> str:
    wait_for(lambda: not output("squeue", "--noheader"))
    return (folder / f"{job}.log").read_text()


def processes_of(job: str) -> list[psutil.Process]:
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            found += [process] * (process.environ().get("SLURM_JOB_ID") == job)
    return found


def result(folder: Path) -> tuple[object, ...]:
    return result_of(load_run(folder / "runs" / "plan"))


def checks(folder: Path) -> Iterator[tuple[str, bool]]:
    output("stochvrp", "run", folder / "job.toml", "--workers", 1, "--out", folder / "local")
    local = result(folder / "local")

    print(log_at_end(folder, submit(folder, "whole")), file=sys.stderr)
    yield "The same result as a local run", result(folder / "whole") == local
    nodes = load_run(folder / "whole/runs/plan").metadata["cluster"]["nodes"]
    yield "A worker on each core", [node["workers"] for node in nodes] == [2]

    job = submit(folder, "stopped")
    wait_for((folder / "stopped/runs/plan.checkpoint/checkpoint.json").exists)
    started = processes_of(job)
    output("scancel", job)
    log_at_end(folder, job)
    left = processes_of(job) + psutil.wait_procs(started, timeout=2)[1]
    yield f"After scancel, none of {len(started)} processes is left", bool(started) and not left
    yield "Nor is the token", not list((folder / "stopped").glob(".ray-*"))
    is_resumed = "Resuming from" in log_at_end(folder, submit(folder, "stopped"))
    yield "It resumes, to the same result", is_resumed and result(folder / "stopped") == local

    no_room = "--export=ALL,RAY_TMPDIR=/proc/none"
    log = log_at_end(folder, submit(folder, "headless", no_room))
    yield "It stops if the head does not come up", "did not come up" in log and "Run 1" not in log


def main() -> None:
    os.environ |= private_ray.QUIET_SETTINGS | private_ray.LOOPBACK_SETTINGS
    os.environ["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as scratch, slurm(folder := Path(scratch)):
        os.environ |= {"RAY_TMPDIR": scratch, "STOCHVRP_CHECKPOINT_SECONDS": "1"}
        (folder / "job.toml").write_text(JOB)
        outcomes = dict(checks(folder))
    conclude(outcomes)


if __name__ == "__main__":
    main()
