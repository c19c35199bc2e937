"""The driver is killed, and the same command goes on with --resume."""

import json
import os
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from stochvrp_dist import open_runs

BAKERY = Path(__file__).parents[2] / "jobs" / "bakery"
PLAN = "plan sites.csv --demand model.toml --capacity 100 --lambda 3"
LINES = {
    "default": f"{PLAN} --iterations 15 --scenarios 2000",
    "greedy": f"{PLAN} --iterations 3 --method greedy --scenarios 30000",
    "rules": (
        "plan grocer/sites.csv --history grocer/history.csv --fleet grocer/fleet.csv --lambda 2.5 "
        "--loads weight,volume --speed 45 --idle-stops skip --by auto --iterations 1 --scenarios 12"
    ),
    "shifts": (
        "plan sites.csv --demand model.toml --capacity 100 --lambda 2 --speed 35 --service-time 10 "
        "--depot-hours 5:00-12:00 --hour-cost 24 --max-trips 2 --spares 1 --unserved-cost 40 "
        "--route-cost 45 --break-time 15 --break-after 120 --idle-stops skip --iterations 3 "
        "--scenarios 30"
    ),
    "evaluate": "evaluate default --scenarios 12000",
}
TABLES = ("routes", "days", "deliveries")


@pytest.fixture(scope="module")
def work(stochvrp, tmp_path_factory):
    """With the results of the undisturbed commands."""
    folder = tmp_path_factory.mktemp("resumed")
    shutil.copy(BAKERY / "sites.csv", folder)
    shutil.copytree(BAKERY.with_name("grocer"), folder / "grocer")
    (folder / "model.toml").write_text('distribution = "gamma"\ncv = 0.4\ndemand = 15\n')
    for name, line in LINES.items():
        done = stochvrp(f"{line} --out {name} --workers 1 --resume", cwd=folder)
        assert "starting afresh" in done.stderr
    return folder


def cut_short(work, line, out, beyond=None):
    """Once its checkpoint holds something, or the step named."""
    state = Path(f"{out}.checkpoint", "checkpoint.json")
    command = [sys.executable, "-m", "stochvrp_dist", *line.split(), "--out", out, "--workers", "1"]
    environment = os.environ | {"STOCHVRP_CHECKPOINT_SECONDS": "0.05"}
    with subprocess.Popen(command, cwd=work, env=environment, stderr=subprocess.DEVNULL) as driver:
        while not (state.exists() and (beyond or "") in state.read_text()):
            assert driver.poll() is None
            time.sleep(0.01)
        driver.kill()
    assert not out.exists()
    return state


def result(folder):
    (manifest,) = folder.glob("*.json")
    tables = [pq.read_table(folder / f"{name}.parquet") for name in TABLES]
    return tables, json.loads(manifest.read_text())["costs"]


@pytest.mark.parametrize(
    ("name", "beyond", "workers"),
    [
        ("default", "round 3", 2),
        ("default", "generation 5", 1),
        ("greedy", "search 3", 2),
        ("rules", "refining", 1),
        ("shifts", "reshaping", 1),
        ("evaluate", None, 1),
    ],
)
def test_a_killed_driver_resumes_to_the_same_result(
    stochvrp, work, tmp_path, name, beyond, workers
):
    cut_short(work, LINES[name], tmp_path / "out", beyond=beyond)
    done = stochvrp(f"{LINES[name]} --out {tmp_path}/out --workers {workers} --resume", cwd=work)
    assert "Resuming from" in done.stderr
    assert result(tmp_path / "out") == result(work / name)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_deliveries_in_parts_resume_to_the_same_rows(stochvrp, work, tmp_path):
    line, out = f"{LINES['evaluate']} --parts", tmp_path / "out"
    cut_short(work, line, out)
    assert "Resuming from" in stochvrp(f"{line} --out {out} --workers 2 --resume", cwd=work).stderr
    files, whole = sorted(out.glob("deliveries-*.parquet")), work / "evaluate"
    rows = pq.read_table(whole / "deliveries.parquet")
    assert len(files) > 1
    assert pq.read_table(files) == rows
    assert open_runs(tmp_path, "deliveries").to_table(rows.column_names).equals(rows)
    parted, single = (json.loads((each / "evaluation.json").read_text()) for each in (out, whole))
    assert all(parted[key] == single[key] for key in ("costs", "service"))
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert stochvrp(f"report {out}").returncode == 0
    assert "were not kept" not in (out / "report.html").read_text("utf-8")
    assert stochvrp(f"evaluate default --out {out} --overwrite", cwd=work).returncode == 0
    assert not list(out.glob("deliveries-*"))


def test_sigterm_writes_a_checkpoint_without_the_timer(work, tmp_path):
    command = [sys.executable, "-m", "stochvrp_dist", *LINES["default"].split(), "--workers", "1"]
    environment = os.environ | {"STOCHVRP_CHECKPOINT_SECONDS": "3600"}
    options = {"cwd": work, "env": environment, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*command, "--out", tmp_path / "out"], **options) as driver:
        next(said for said in driver.stderr if "stage 2" in said)
        driver.terminate()
        assert "SIGTERM" in driver.stderr.read()
    assert "shaping/race" in (tmp_path / "out.checkpoint" / "checkpoint.json").read_text()


def test_changed_inputs_and_damage_are_refused_and_the_checkpoint_is_kept(stochvrp, work, tmp_path):
    state = cut_short(work, LINES["default"], tmp_path / "out")
    before, resume = state.read_text(), f"{LINES['default']} --out {tmp_path}/out --resume"
    for change, words in {"--lambda 4": "--lambda changed", "--seed 1": "--seed changed"}.items():
        done = stochvrp(f"{resume} {change}", cwd=work)
        assert (done.returncode, words in done.stderr, state.read_text()) == (2, True, before)
    state.write_text(before.replace('"results": {', '"results": {"x": 1, '))
    assert "is damaged" in stochvrp(resume, cwd=work).stderr


def test_a_full_disk_is_a_clear_error_and_spares_the_last_checkpoint(stochvrp, work, tmp_path):
    state = cut_short(work, LINES["default"], tmp_path / "out", beyond="round 3")
    before = state.read_bytes()

    def leave_no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before), len(before)))

    environment = os.environ | {"STOCHVRP_CHECKPOINT_SECONDS": "0.2"}
    line = f"{LINES['default']} --out {tmp_path}/out --workers 1 --resume"
    done = stochvrp(line, ["-B"], cwd=work, env=environment, preexec_fn=leave_no_room)
    assert (done.returncode, state.read_bytes()) == (1, before)
    assert done.stderr.endswith("The last one is intact: add --resume once there is room.\n")


def test_resuming_a_finished_run_changes_nothing(stochvrp, work):
    before = (work / "default" / "run.json").read_bytes()
    done = stochvrp(f"{LINES['default']} --out default --resume", cwd=work)
    assert (done.returncode, "already finished" in done.stderr) == (0, True)
    assert stochvrp(f"{LINES['greedy']} --out default --resume", cwd=work).returncode == 2
    assert (work / "default" / "run.json").read_bytes() == before


@pytest.mark.parametrize("name", ["default", "evaluate"])
def test_a_checkpoint_that_cannot_be_written_is_a_warning(stochvrp, work, tmp_path, name):
    (tmp_path / "out.checkpoint").write_text("in the way")
    environment = os.environ | {"STOCHVRP_CHECKPOINT_SECONDS": "0.01"}
    done = stochvrp(f"{LINES[name]} --out {tmp_path}/out --workers 1", cwd=work, env=environment)
    assert (done.returncode, done.stderr.count("Warning: the checkpoint")) == (0, 1)
    assert result(tmp_path / "out") == result(work / name)
