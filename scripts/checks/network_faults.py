"""Jobs on three hosts, while links are cut, hosts lose power and S3 is down. It needs root.

With --iterations, each result must be that of an undisturbed run in one process. With a time
limit, the run must end within that plus 15%. The head has no cores, and each other host has one.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import pyarrow.parquet as pq
from common import conclude, stochvrp, wait_for
from hosts import SUBNET, SWITCH, Network, network_of

JOB = """
min_workers = 2
[plan]
sites = "{sites}"
demand = "gamma:cv=0.4"
lambda = 3
{effort}
[evaluate]
scenarios = {days}
"""
WORKS = {
    "default": "iterations = 12",
    "greedy": 'iterations = 3\nmethod = "greedy"\nscenarios = 30000',
}
PHASES = {  # in which a fault may strike
    "default": (
        "Routing the padded",
        "Covering",
        "Coarse",
        "Recombining",
        "Fine",
        "Pricing the days",
    ),
    "greedy": ("Routing the padded", "Covering", "Pricing the days"),
}
EVALUATED_DAYS = 60_000
S3_PORT, TOLERANCE = 9000, 1.15
S3_KEYS = {"AWS_ACCESS_KEY_ID": "local", "AWS_SECRET_ACCESS_KEY": "local"}
S3_KEYS |= {"AWS_EC2_METADATA_DISABLED": "true"}
# It answers 503 while the file that it is given exists.
S3_SERVER = f"""
import os, sys
from moto.server import DomainDispatcherApplication, create_backend_app
from werkzeug.serving import run_simple
moto = DomainDispatcherApplication(create_backend_app)
def serve(request, respond):
    if not os.path.exists(sys.argv[1]):
        return moto(request, respond)
    respond("503 Service Unavailable", [("Content-Length", "0"), ("Connection", "close")])
    return []
run_simple("{SUBNET}.{SWITCH}", {S3_PORT}, serve, threaded=True)
"""
S3_CLIENT = f"""
import sys
from pyarrow import fs
s3 = fs.S3FileSystem(
    endpoint_override="{SUBNET}.{SWITCH}:{S3_PORT}", scheme="http", region="us-east-1",
    allow_bucket_creation=True,
)
s3.create_dir("plans")
for folder in ("runs/plan", "evaluations/plan") if sys.argv[1:] else ():
    fs.LocalFileSystem().create_dir(f"{{sys.argv[1]}}/{{folder}}")
    fs.copy_files(f"plans/out/{{folder}}", f"{{sys.argv[1]}}/{{folder}}", source_filesystem=s3)
"""


class Moment(NamedTuple):
    line: str  # of the log
    later: float  # seconds


class Try:
    """One job on a new cluster. Each fault is a method."""

    def __init__(self, network: Network, job: str) -> None:
        self.network, (self.head, *self.workers) = network, network.hosts
        self.out, self._place = network.folder / "out", str(network.folder / "out")
        self._log, self._s3, self.said_to_resume = network.folder / "submit.log", None, True
        network.environment |= S3_KEYS
        (network.folder / "job.toml").write_text(job)

    def start_ray(self) -> None:
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "text": False}
        start = ["ray", "start", f"--object-store-memory={1 << 29}"]
        head = ["--head", "--num-cpus=0", f"--dashboard-host={self.head.address}"]
        self.head.run(*start, *head, **quiet).check_returncode()
        joining = [*start, "--num-cpus=1", f"--address={self.head.address}:6379"]
        for started in [host.start(*joining, **quiet) for host in self.workers]:
            started.wait()

    def start_s3(self) -> None:
        server = [sys.executable, "-c", S3_SERVER, self.network.folder / "down"]
        self._s3 = self._at_the_switch(*server, stderr=subprocess.DEVNULL)
        wait_for(lambda: not self.head.run("python", "-c", S3_CLIENT).returncode)
        self._place = f"s3://plans/out?endpoint_override={SUBNET}.{SWITCH}:{S3_PORT}"
        self._place += "&scheme=http&region=us-east-1"

    def submit(self, *flags: str) -> None:
        line = ["stochvrp", "submit", self.network.folder / "job.toml", "--out", self._place]
        line += ["--address", f"http://{self.head.address}:8265", "--no-code", *flags]
        with self._log.open("a") as log:
            self._client = self._at_the_switch(*line, stdout=log, stderr=log)

    def wait_until(self, moment: Moment) -> bool:
        """Return whether the job is still running then."""
        wait_for(lambda: moment.line in self.log() or self._client.poll() is not None)
        time.sleep(moment.later)
        return "Finished" not in self.log() and self._client.poll() is None

    def finish(self) -> bool:
        try:
            has_succeeded = self._client.wait(900) == 0
            if self._s3 and has_succeeded:
                self.head.run("python", "-c", S3_CLIENT, self.out).check_returncode()
            return has_succeeded and self.said_to_resume
        finally:
            for process in filter(None, (self._client, self._s3)):
                process.kill()
                process.wait()

    def log(self) -> str:
        return self._log.read_text()

    def link_cut_for_40_s(self) -> None:
        self.workers[0].cut()
        time.sleep(40)
        self.workers[0].mend()

    def worker_cut_off(self) -> None:
        self.workers[0].cut()

    def all_workers_lost(self) -> None:
        for host in self.workers:
            host.cut()
            host.power_off()

    def head_restarted(self) -> None:
        for host in self.network.hosts:  # the others' Ray ends with its head in any case
            host.power_off()
            host.power_on()
        self.start_ray()
        self.said_to_resume = self._client.wait(300) == 1 and "--resume" in self.log()
        self.submit("--resume")

    def s3_down_for_60_s(self) -> None:
        (self.network.folder / "down").touch()
        time.sleep(60)
        (self.network.folder / "down").unlink()

    def _at_the_switch(self, *command: object, **options: object) -> subprocess.Popen:
        environment = self.network.environment | {"HOME": str(self.network.folder)}
        line = ["nsenter", f"--net=/run/netns/{self.network.switch}", *map(str, command)]
        return subprocess.Popen(line, env=environment, **options)


FAULTS = (
    Try.link_cut_for_40_s,
    Try.worker_cut_off,
    Try.all_workers_lost,
    Try.head_restarted,
    Try.s3_down_for_60_s,
)


def result(out: Path) -> list[object]:
    folders = out / "runs" / "plan", out / "evaluations" / "plan"
    tables = [f / f"{name}.parquet" for f in folders for name in ("routes", "days", "deliveries")]
    return list(map(pq.read_table, tables))


def disturbed(job: str, fault: Callable, moment: Moment, judge: Callable[[Path], object]) -> object:
    """Return what `judge` says of the output, or False if the job failed or the fault came late."""
    with network_of(3) as network:
        attempt = Try(network, job)
        if fault is Try.s3_down_for_60_s:
            attempt.start_s3()
        attempt.start_ray()
        attempt.submit()
        if has_landed := attempt.wait_until(moment):
            fault(attempt)
        verdict = attempt.finish() and has_landed and judge(attempt.out)
        print(f"{fault.__name__} at {moment}: {verdict}\n{attempt.log()}", file=sys.stderr)
        return verdict


def with_iterations(options: argparse.Namespace, scratch: Path) -> dict[str, bool]:
    jobs, calm = {}, {}
    for name, effort in WORKS.items():
        jobs[name] = JOB.format(sites=options.sites, effort=effort, days=EVALUATED_DAYS)
        (scratch / "job.toml").write_text(jobs[name].replace("min_workers = 2", "workers = 1"))
        stochvrp("run", scratch / "job.toml", "--out", scratch / name)
        calm[name] = result(scratch / name)

    def one(number: int) -> tuple[str, bool]:
        fault = options.faults[number % len(options.faults)]
        name = list(WORKS)[number // len(options.faults) % len(WORKS)]
        moment = Moment(random.choice(PHASES[name]), random.random())
        is_same = disturbed(jobs[name], fault, moment, lambda out: result(out) == calm[name])
        return f"{number + 1}. {name}, {fault.__name__}: the same result", bool(is_same)

    with ThreadPoolExecutor(options.at_once) as pool:
        return dict(pool.map(one, range(options.tries)))


def with_time_limit(options: argparse.Namespace, _: Path) -> dict[str, bool]:
    limit = options.time_limit
    job = JOB.format(sites=options.sites, effort=f"time_limit = {limit}", days=10)

    def one(fault: Callable) -> tuple[str, bool]:
        latest = limit - 65 if fault is Try.s3_down_for_60_s else 0.8 * limit
        seconds = disturbed(job, fault, Moment("Run 1 of", random.uniform(5, latest)), _seconds)
        return f"{fault.__name__}: {seconds} s of {limit}", 0 < seconds <= TOLERANCE * limit

    with ThreadPoolExecutor(options.at_once) as pool:
        return dict(pool.map(one, (f for f in options.faults if f is not Try.head_restarted)))


def _seconds(out: Path) -> float:
    return json.loads((out / "runs" / "plan" / "run.json").read_text())["seconds"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", type=Path, help="a VRPLIB file of about 100 sites, not in /tmp")
    parser.add_argument("--tries", type=int, default=20)
    parser.add_argument("--time-limit", type=int, help="in place of --iterations; 70 or more")
    parser.add_argument("--at-once", type=int, default=1, help="how many clusters")
    parser.add_argument("--only", nargs="+", default=[""], help="beginnings of faults' names")
    options = parser.parse_args()
    options.sites = options.sites.resolve()
    options.faults = [f for f in FAULTS if f.__name__.startswith(tuple(options.only))]
    with tempfile.TemporaryDirectory() as scratch:
        trying = with_time_limit if options.time_limit else with_iterations
        outcomes = trying(options, Path(scratch))
    conclude(outcomes)


if __name__ == "__main__":
    main()
