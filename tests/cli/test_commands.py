import hashlib
import json
import re

import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

from stochvrp_dist.cli.main import stochvrp as command


def imported(done):
    return set(re.findall(r"^import time:.*\| +(\S+)$", done.stderr, re.MULTILINE))


def test_plan_reports_costs_on_stdout_and_progress_on_stderr(planned, folder):
    assert "Planned 1 fixed route for 3 sites." in planned.stdout
    assert re.search(r"Fixed cost +20\.000\n +Expected recourse cost +0\.000", planned.stdout)
    assert "95% interval 20.000 to 20.000" in planned.stdout
    assert re.search(r"^\[ +\d+ s\] ", planned.stderr, re.MULTILINE)

    manifest = json.loads((folder / "run" / "run.json").read_text())
    assert manifest["stop_reason"] in planned.stdout
    digest = hashlib.sha256((folder / "history.csv").read_bytes()).hexdigest()
    assert manifest["inputs"]["history"] == {"source": "history.csv", "sha256": digest}


def test_brief_evaluation_prints_json_and_starts_no_ray(stochvrp, planned, folder):
    done = stochvrp("evaluate run --days history.csv --out judged --json", ["-X", "importtime"])
    result = json.loads(done.stdout)
    assert (result["days"], result["expected_cost"], result["interval"]) == (40, 20, [20, 20])
    assert pq.read_table(folder / "judged" / "deliveries.parquet").num_rows == 80
    assert "numba" in imported(done)
    assert "ray" not in imported(done)


def test_one_day_is_said_to_give_no_interval(stochvrp, planned, folder):
    (folder / "one.csv").write_text("day,site,demand\nmon,=1+1,4\n")
    assert "too few for a 95% interval" in stochvrp("evaluate run --days one.csv --out one").stdout


def test_dispatch_lists_stops_and_loads_with_names_as_text(stochvrp, planned, folder):
    done = stochvrp("dispatch run orders.csv --out loads.csv", ["-X", "importtime"])
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert lines[0] == "Fixed route 1: load 4 of 10, length 20.000"
    assert {line[2:] for line in lines[1:3]} == {"=1+1 4", "[/red] -"}
    assert lines[4:6] == ["Recourse route 1: load 2.5 of 10, length 20.000", r"1 C\x1b[2J 2.5"]
    assert lines[-1] == "Cost of the day: 60.000 (20.000 fixed + 40.000 recourse)."
    assert ",'=1+1,4" in (folder / "loads.csv").read_text()
    assert not imported(done) & {"ray", "pandas.core", "scipy.stats"}


def test_help_loads_no_large_library(stochvrp):
    done = stochvrp("--help", ["-X", "importtime"])
    assert re.findall(r"^  (\w+)  ", done.stdout, re.M) == sorted(command.commands)
    assert "click" in imported(done)
    assert not imported(done) & {"numpy", "pyarrow", "numba", "rich", "ray"}


def test_a_run_never_imports_its_sampler_unasked(stochvrp, planning, folder):
    (folder / "own_sampler.py").write_text(
        "open('imported', 'w').close()\ndef draw(rng, count):\n    return [[4, 5, 0]] * count\n"
    )
    assert stochvrp(f"{planning} --demand own_sampler:draw --scenarios 9 --out own").returncode == 0
    (folder / "imported").unlink()

    assert json.loads(stochvrp("dispatch own orders.csv --json").stdout)["cost"] == 60
    refused = stochvrp("evaluate own --out own-judged")
    assert (refused.returncode, "--demand" in refused.stderr) == (2, True)
    assert not (folder / "imported").exists()

    named = stochvrp("evaluate own --out own-judged --demand own_sampler:draw --json")
    assert json.loads(named.stdout)["expected_cost"] == 20


def test_the_demo_prints_commands_that_give_its_result(stochvrp, tmp_path, monkeypatch):
    monkeypatch.setattr("stochvrp_dist.cli.examples.demo.ITERATIONS", 2)
    shown = CliRunner().invoke(command, ["demo", "--out", str(tmp_path / "kept")]).stdout
    plan, _, dispatch = re.findall(r"^\$ stochvrp (.*)$", shown, re.MULTILINE)
    kept = tmp_path / "kept"
    stored = json.loads((kept / "run" / "run.json").read_text())["costs"]

    again = json.loads(stochvrp(f"{plan} --workers 1 --overwrite --json", cwd=kept).stdout)
    assert again["expected_cost"] == pytest.approx(stored["expected_cost"])
    assert stochvrp(dispatch, cwd=kept).stdout == shown.partition(f"{dispatch}\n")[2]
