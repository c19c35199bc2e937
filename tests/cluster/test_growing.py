"""A cluster that begins as a head without cores, and gets its nodes later."""

import json
import subprocess
import sys
from pathlib import Path

BAKERY = Path(__file__).parents[2] / "jobs" / "bakery"
GROWING = """
import os, sys, time
from stochvrp_dist.engine.launch import open_workers

def process():
    time.sleep(0.05)
    return os.getpid()

def processes():
    return set(workers.map(process, [()] * 8))

with open_workers(None, sys.argv[1]) as workers:
    assert processes() == {os.getpid()} and workers.cluster_memory() is None
    for nodes in (1, 2):
        print(flush=True)
        end = time.monotonic() + 120
        while len(processes() - {os.getpid()}) < nodes:
            assert time.monotonic() < end
    assert workers.count == len(workers.facts()["nodes"]) == 2
    present = workers.cluster_memory()
with open_workers(20, sys.argv[1]) as workers:
    assert abs(workers.cluster_memory() / present - 10) < 1e-6
"""


def test_the_driver_works_until_nodes_come_and_then_each_is_used(bare_cluster):
    state = bare_cluster.state
    command = [sys.executable, "-c", GROWING, state["address"]]
    environment = bare_cluster.environment | state["environment"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as driver:
        for _ in driver.stdout:
            bare_cluster.script("add")
    assert driver.returncode == 0


def test_a_plan_is_made_even_if_no_node_ever_comes(bare_cluster, tmp_path):
    line = ["plan", BAKERY / "sites.csv", "--history", BAKERY / "history.csv", "--capacity", 100]
    line += ["--lambda", 3, "--time-limit", 10, "--workers", 50, "--out", tmp_path / "run"]
    done = bare_cluster.run(*line, "--address", bare_cluster.state["address"])
    assert done.returncode == 0, done.stderr
    stored = json.loads((tmp_path / "run" / "run.json").read_text())
    assert stored["cluster"]["nodes"] == []
    assert "It asked for 50 workers, but had 0. The driver made" in str(stored["remarks"])
    assert stored["costs"]["fixed_routes"] > 0


def test_too_few_workers_for_min_workers_is_an_error(bare_cluster, tmp_path):
    line = ["run", BAKERY.with_name("small.toml"), "--min-workers", 3, "--out", tmp_path / "out"]
    patience = {"STOCHVRP_WORKER_WAIT_SECONDS": "0.5"}
    done = bare_cluster.run(*line, "--address", bare_cluster.state["address"], env=patience)
    assert (done.returncode, "0 workers are up, and --min-workers is 3" in done.stderr) == (1, True)
