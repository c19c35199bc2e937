"""Jobs on a real cluster of two nodes, which the tests start and stop themselves."""

import ipaddress
import json
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pyarrow.parquet as pq
import pytest

import stochvrp_dist
from stochvrp_dist import evaluate, load_run
from stochvrp_dist.engine.actor import installed
from tests.commands import run_command

BAKERY = Path(__file__).parents[2] / "jobs" / "bakery"
AWKWARD = "my sites; $(touch ran) 'é'.csv"
SAMPLER = "def draw(rng, count):\n    return rng.poisson(15, (count, 30))\n"
PLAN = {"sites": AWKWARD, "demand": "own:draw", "capacity": 100, "lambda": 3, "method": "greedy"}


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a job")
    shutil.copy(BAKERY / "sites.csv", folder / AWKWARD)
    (folder / "own.py").write_text(SAMPLER)

    def write(**changes):
        options = PLAN | {"scenarios": 6000, "iterations": 2} | changes
        lines = [f"{key} = {json.dumps(value)}" for key, value in options.items() if value]
        (folder / "job.toml").write_text("\n".join(['out = "out"', "[plan]", *lines]))
        return folder / "job.toml"

    return write


@pytest.fixture(scope="module")
def local(job):
    done = run_command(["run", job(), "--workers", 1], job().parent)
    assert done.returncode == 0, done.stderr
    return load_run(job().parent / "out" / "runs" / "plan")


def same(one, other):
    return (one.routes, one.days, one.costs) == (other.routes, other.days, other.costs)


def test_the_cluster_listens_only_on_loopback(cluster):
    server = psutil.Process(cluster.state["server"][0])
    sockets = [s for p in server.children(recursive=True) for s in p.net_connections("inet")]
    hosts = [ipaddress.ip_address(end.ip) for s in sockets for end in (s.laddr, s.raddr) if end]
    assert hosts
    assert all((getattr(host, "ipv4_mapped", None) or host).is_loopback for host in hosts)


def test_a_submitted_job_uses_both_nodes_and_equals_a_local_run(cluster, job, local, tmp_path):
    done = cluster.run(
        "submit",
        job(),
        "--address",
        cluster.state["url"],
        "--out",
        tmp_path / "a b",
        "--min-workers",
        2,
    )
    assert (done.returncode, "Covering the orders" in done.stdout) == (0, True), done.stderr
    run = load_run(tmp_path / "a b" / "runs" / "plan")
    # On a busy machine, a shard that is overdue is built on the other node too.
    assert [node["shards"] > 0 for node in run.metadata["cluster"]["nodes"]] == [True, True]
    assert same(run, local)
    assert run.metadata["inputs"]["sites"]["source"] == AWKWARD

    log = (tmp_path / "a b" / "job.log").read_text()
    assert "Covering the orders" in log

    server = ["--address", cluster.state["url"]]
    (listed,) = json.loads(cluster.run("jobs", *server, "--json").stdout)["jobs"]
    assert (listed["name"], listed["out"]) == ("job.toml", str(tmp_path / "a b"))
    assert f"{listed['job']}  job.toml  succeeded" in cluster.run("jobs", *server).stdout
    status = cluster.run("status", listed["job"], *server)
    assert (status.stdout, "Workers: 2, on 2 nodes" in status.stderr) == ("succeeded\n", True)

    token = (cluster.folder / "token").read_text()
    written = [log, *(path.read_bytes().decode("latin-1") for path in run.path.iterdir())]
    assert not any(token in text for text in (done.stdout, done.stderr, *written))


def test_what_cannot_work_is_refused_before_it_is_sent(cluster, job, tmp_path):
    submit = ["submit", job(), "--address", cluster.state["url"]]
    done = cluster.run(*submit)
    assert (done.returncode, "vanish" in done.stderr) == (2, True)
    done = cluster.run(*submit, "--out", tmp_path, env={"RAY_AUTH_TOKEN": "not-this-one"})
    assert (done.returncode, "wants its token" in done.stderr) == (2, True)
    assert "not-this-one" not in done.stderr
    done = cluster.run("status", "none", "--address", cluster.state["url"])
    assert (done.returncode, "knows no job" in done.stderr) == (2, True)


def test_a_failed_job_gives_its_exit_code(cluster, job, tmp_path):
    absent = job(sites="/only/on/the/cluster.csv")
    done = cluster.run("submit", absent, "--address", cluster.state["url"], "--out", tmp_path)
    assert (done.returncode, "cluster.csv: it cannot be read" in done.stdout) == (2, True)


def test_a_stopped_job_leaves_a_checkpoint(cluster, job, tmp_path):
    server = ["--address", cluster.state["url"]]
    endless = job(method="default", iterations=500)
    name = cluster.run("submit", endless, *server, "--out", tmp_path, "--no-wait").stdout.strip()
    while not (tmp_path / "runs" / "plan.checkpoint" / "checkpoint.json").exists():
        assert cluster.run("status", name, *server).stdout.strip() in ("pending", "running")
        time.sleep(1)
    cluster.run("stop", name, *server)
    done = cluster.run("logs", name, *server, "--follow")
    assert (done.returncode, "was stopped" in done.stderr) == (1, True)
    assert not any(word in done.stdout + done.stderr for word in ("Error", "***", "Traceback"))
    assert "was stopped by SIGTERM" in (tmp_path / "job.log").read_text()
    assert [path.name for path in (tmp_path / "runs").iterdir()] == ["plan.checkpoint"]


def test_inputs_and_outputs_on_s3(cluster, job, local, s3, tmp_path):
    s3.client.upload_file(str(BAKERY / "sites.csv"), "plans", "our sites.csv")
    submit = ["submit", job(sites=s3.uri("our sites.csv")), "--address", cluster.state["url"]]
    done = cluster.run(*submit, "--out", s3.uri("out"))
    assert done.returncode == 0, done.stdout + done.stderr
    assert "already exists" in cluster.run(*submit, "--out", s3.uri("out")).stderr
    assert cluster.run("report", s3.uri("out/runs/plan")).returncode == 0
    stored = s3.stored()
    assert {"out/summary.parquet", "out/runs/plan/report.html"} <= set(stored)
    assert not any("checkpoint.json" in key or "/." in key for key in stored)
    for key in stored:
        if key.startswith("out/runs/plan/") and not key.endswith("/"):
            s3.client.download_file("plans", key, str(tmp_path / Path(key).name))
    assert same(load_run(tmp_path), local)


def test_workers_write_their_parts_to_s3(cluster, local, s3, tmp_path):
    days = BAKERY / "future.csv"
    line = ["evaluate", local.path, "--days", days, "--address", cluster.state["address"]]
    done = cluster.run(*line, "--min-workers", 2, "--parts", "--out", s3.uri("parted"))
    assert done.returncode == 0, done.stderr
    assert "Pricing the days" in done.stderr.partition("Waiting for the workers (2)")[2]
    keys = [key for key in s3.stored() if key.startswith("parted") and not key.endswith("/")]
    assert all(key.startswith("parted/") for key in keys)
    for key in keys:
        s3.client.download_file("plans", key, str(tmp_path / Path(key).name))
    rows = pq.read_table(sorted(tmp_path.glob("deliveries-*")))
    assert rows == evaluate(local, days=days, workers=1).deliveries


def test_a_history_in_pieces_is_submitted_or_read_from_s3(cluster, job, s3, tmp_path):
    header, *days = (BAKERY / "history.csv").read_text("utf-8").splitlines(keepends=True)
    (pieces := job().parent / "pieces").mkdir()
    for name, own in {"a.csv": days[:60], "b.csv": days[60:]}.items():
        (pieces / name).write_text("".join([header, *own]), "utf-8")
        s3.client.upload_file(str(pieces / name), "plans", f"days/{name}")
    s3.client.put_object(Bucket="plans", Key="days/_SUCCESS", Body=b"")
    sources = [str(BAKERY / "history.csv"), "pieces", s3.uri("days"), s3.uri("days/*.csv")]
    runs = []
    for number, history in enumerate(sources):
        file = job(history=history, demand=None, scenarios=20, iterations=1, method="padded")
        out = tmp_path / str(number)
        done = cluster.run("submit", file, "--address", cluster.state["url"], "--out", out)
        assert done.returncode == 0, done.stdout + done.stderr
        runs.append(load_run(out / "runs" / "plan"))
    assert all(same(run, runs[0]) for run in runs[1:])


def test_a_whole_bucket_as_the_output_holds_its_own_checkpoint(cluster, s3):
    inputs = [BAKERY / "sites.csv", "--history", BAKERY / "history.csv", "--capacity", 100]
    line = [
        "plan",
        *inputs,
        "--lambda",
        3,
        "--iterations",
        20,
        "--method",
        "padded",
        "--workers",
        1,
    ]
    line += ["--out", s3.uri(""), "--resume"]
    with cluster.start(*line, env={"STOCHVRP_CHECKPOINT_SECONDS": "0.02"}) as driver:
        while ".checkpoint/checkpoint.json" not in s3.stored():
            assert driver.poll() is None
            time.sleep(0.02)
        driver.kill()
    done = cluster.run(*line)
    assert (done.returncode, "Resuming from s3://plans/.checkpoint" in done.stderr) == (0, True)
    assert "run.json" in s3.stored()
    assert not any("checkpoint.json" in key for key in s3.stored())
    assert [bucket["Name"] for bucket in s3.client.list_buckets()["Buckets"]] == ["plans"]
    assert cluster.run(*line[:-1], "--overwrite").returncode == 0


def test_a_program_in_a_ray_job_uses_the_cluster_unasked(cluster, job, tmp_path):
    command = shlex.join(["stochvrp", "run", str(job()), "--min-workers=2", "--out", str(tmp_path)])
    submit = [Path(sys.executable).with_name("ray"), "job", "submit", "--address"]
    submit += [
        cluster.state["url"],
        "--",
        "sh",
        "-c",
        f"cd {shlex.quote(str(job().parent))} && {command}",
    ]
    subprocess.run(submit, env=cluster.environment | cluster.state["environment"], check=True)
    assert len(load_run(tmp_path / "runs" / "plan").metadata["cluster"]["nodes"]) == 2


def test_a_node_with_another_version_is_refused_by_name(cluster, job, tmp_path):
    package = Path(stochvrp_dist.__file__).parent
    shutil.copytree(package, tmp_path / "other" / package.name)
    with (tmp_path / "other" / package.name / "__main__.py").open("a") as file:
        file.write("# another version\n")
    line = ["run", job(), "--address", cluster.state["address"], "--out", tmp_path / "out"]
    done = cluster.run(
        *line, "--min-workers", 1, env={"PYTHONPATH": str(tmp_path / "other")}, cwd=tmp_path
    )
    assert done.returncode == 1
    assert f"The node {socket.gethostname()} has {installed()[1]}, but the driver" in done.stderr


def test_a_lost_node_s_shards_move_to_the_rest(cluster, job, tmp_path):
    long_cover = job(scenarios=20_000)
    run_command(["run", long_cover, "--workers", 1, "--out", tmp_path / "calm"], tmp_path)
    line = ["run", long_cover, "--address", cluster.state["address"], "--out", tmp_path]
    state = tmp_path / "runs" / "plan.checkpoint" / "checkpoint.json"
    line += ["--min-workers", 2]
    with cluster.start(*line, env={"STOCHVRP_CHECKPOINT_SECONDS": "0.02"}) as driver:
        while not (state.exists() and "search 0" in state.read_text()):
            assert driver.poll() is None
            time.sleep(0.005)
        driver.send_signal(signal.SIGSTOP)
        cluster.script("lose")
        driver.send_signal(signal.SIGCONT)
        log = driver.communicate()[1]
    assert "It asked for 2 workers, but had 2 at most, and 1 at the end" in str(
        load_run(tmp_path / "runs" / "plan").metadata["remarks"]
    ), log
    run = load_run(tmp_path / "runs" / "plan")
    assert max(node["shards"] for node in run.metadata["cluster"]["nodes"]) >= 2
    assert same(run, load_run(tmp_path / "calm" / "runs" / "plan"))


def test_stopping_the_cluster_ends_all_its_processes(cluster):
    started = psutil.Process(cluster.state["server"][0]).children(recursive=True)
    cluster.script("stop")
    assert len(started) > 4
    assert psutil.wait_procs(started, timeout=5)[1] == []
