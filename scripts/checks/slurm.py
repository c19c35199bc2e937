"""Run cluster/slurm.sh on a real Slurm of two nodes, which are hosts of `hosts.py`.

It needs root, and Debian's packages slurm-wlm, munge and iproute2.
"""

import secrets
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil
from common import BAKERY, ROOT, conclude, result_of, stochvrp, wait_for
from hosts import Host, Network, network_of

from stochvrp_dist import load_run

JOB = f"""
[plan]
sites = "{BAKERY}/sites.csv"
history = "{BAKERY}/history.csv"
capacity = 100
lambda = 3
iterations = 20
"""
CONFIG = """
ClusterName=check
SlurmctldHost={head.name}({head.address})
SlurmUser=root
AuthInfo=socket=/tmp/munge.socket
StateSaveLocation=/tmp/state
SlurmdSpoolDir=/tmp/spool
SlurmctldPidFile=/tmp/slurmctld.pid
SlurmdPidFile=/tmp/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MpiDefault=none
{nodes}
PartitionName=all Nodes=ALL Default=YES
"""


class Slurm:
    """Its daemons end with their hosts."""

    def __init__(self, network: Network) -> None:
        self.folder, self._head = network.folder, network.hosts[0]
        lines = (
            f"NodeName={h.name} NodeAddr={h.address} CPUs=1 RealMemory=8000" for h in network.hosts
        )
        config = CONFIG.format(head=self._head, nodes="\n".join(lines))
        (self.folder / "slurm.conf").write_text(config)
        network.environment["SLURM_CONF"] = str(self.folder / "slurm.conf")
        (self.folder / "munge.key").touch(mode=0o600)
        (self.folder / "munge.key").write_bytes(secrets.token_bytes(64))
        for host in network.hosts:
            self._start(host)
        wait_for(lambda: self.output("sinfo", "--noheader", "--format=%T %D") == "idle 2", 60)

    def _start(self, host: Host) -> None:
        files = [f"--{kind}-file=/tmp/munge.{kind}" for kind in ("pid", "seed", "log")]
        munge = [
            "munged",
            "--force",
            "--socket=/tmp/munge.socket",
            "--key-file",
            self.folder / "munge.key",
        ]
        for daemon in ([*munge, *files], *[["slurmctld"]] * (host is self._head), ["slurmd"]):
            host.run(*daemon, stdout=subprocess.DEVNULL).check_returncode()

    def output(self, *command: object) -> str:
        return self._head.run(*command).stdout.strip()

    def submit(self, out: str, *flags: str) -> str:
        flags += ("--parsable", "--nodes=2", f"--output={self.folder}/%j.log")
        return self.output(
            "sbatch", *flags, ROOT / "cluster/slurm.sh", "job.toml", self.folder / out
        )

    def log_at_end(self, job: str) -> str:
        wait_for(lambda: not self.output("squeue", "--noheader"))
        return (self.folder / f"{job}.log").read_text()


def processes_of(job: str) -> list[psutil.Process]:
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            found += [process] * (process.environ().get("SLURM_JOB_ID") == job)
    return found


def result(folder: Path) -> tuple[object, ...]:
    return result_of(load_run(folder / "runs" / "plan"))


def checks(slurm: Slurm) -> Iterator[tuple[str, bool]]:
    folder = slurm.folder
    stochvrp("run", folder / "job.toml", "--workers", 1, "--out", folder / "local")
    local = result(folder / "local")

    print(slurm.log_at_end(slurm.submit("whole")), file=sys.stderr)
    yield "The same result as a local run", result(folder / "whole") == local
    nodes = load_run(folder / "whole/runs/plan").metadata["cluster"]["nodes"]
    yield "Both nodes worked", [node["calls"] > 0 for node in nodes] == [True, True]

    job = slurm.submit("stopped")
    wait_for((folder / "stopped/runs/plan.checkpoint/checkpoint.json").exists)
    started = processes_of(job)
    slurm.output("scancel", job)
    slurm.log_at_end(job)
    left = processes_of(job) + psutil.wait_procs(started, timeout=2)[1]
    yield f"After scancel, none of {len(started)} processes is left", bool(started) and not left
    yield "Nor is the token", not list((folder / "stopped").glob(".ray-*"))
    is_resumed = "Resuming from" in slurm.log_at_end(slurm.submit("stopped"))
    yield "It resumes, to the same result", is_resumed and result(folder / "stopped") == local

    log = slurm.log_at_end(slurm.submit("headless", "--export=ALL,RAY_TMPDIR=/proc/none"))
    yield "It stops if the head does not come up", "did not come up" in log and "Run 1" not in log


def main() -> None:
    with network_of(2) as network:
        network.environment["STOCHVRP_CHECKPOINT_SECONDS"] = "1"
        (network.folder / "job.toml").write_text(JOB)
        outcomes = dict(checks(Slurm(network)))
    conclude(outcomes)


if __name__ == "__main__":
    main()
