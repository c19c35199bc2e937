import json
import os
import socket
import tomllib
from pathlib import Path

import duckdb
import pyarrow.parquet as pq
import pytest

from stochvrp_dist import InputError, load_run, open_runs
from stochvrp_dist.cli.jobs import job_file
from stochvrp_dist.cli.jobs.running import prepare_job, run_job
from stochvrp_dist.cli.main import stochvrp as commands
from stochvrp_dist.display.log_lines import standing_in
from stochvrp_dist.display.progress import LogProgress
from stochvrp_dist.options.table import RunOptions

JOBS = Path(__file__).parents[3] / "jobs"
PLAN = '[plan]\nsites = "sites.csv"\nhistory = "history.csv"\ncapacity = 10\niterations = 1\n'


@pytest.mark.parametrize("name", ["small", "large", "sweep"])
def test_the_ready_jobs_pass_their_check(name):
    job = job_file.read_job(JOBS / f"{name}.toml")
    prepare_job(job)
    assert tomllib.loads(job.as_toml()) == tomllib.loads((JOBS / f"{name}.toml").read_text()) | {
        "sweep": job.sweep
    }


@pytest.mark.parametrize(
    ("command", "keys"), [("plan", job_file.PLAN), ("evaluate", job_file.EVALUATE)]
)
def test_a_job_has_the_options_of_the_command_line(command, keys):
    flags = {
        option.opts[0].lstrip("-").replace("-", "_") for option in commands.commands[command].params
    }
    assert flags - {*keys, *job_file.TOP} <= {"run", "address", "resume", "overwrite", "json"}
    assert set(keys) <= flags


def test_a_sweep_ends_in_one_table_and_resumes_run_by_run(stochvrp, folder, tmp_path):
    sweep = '[evaluate]\ndays = "history.csv"\n[sweep]\nlambda = [1.5, 3]\ncapacity = [5, 10]\n'
    (folder / "sweep.toml").write_text(f"workers = 1\n{PLAN}{sweep}")
    line = f"run {folder}/sweep.toml --out out --json"
    printed = json.loads(stochvrp(line, cwd=tmp_path).stdout)["runs"]
    assert printed == pq.read_table(tmp_path / "out" / "summary.parquet").to_pylist()
    assert [(row["lambda"], row["capacity"], row["expected_cost"]) for row in printed] == [
        (factor, capacity, cost) for factor in (1.5, 3) for capacity, cost in ((5, 30), (10, 20))
    ]
    assert load_run(tmp_path / "out" / "runs" / "lambda-3_capacity-5").problem.capacity == 5
    assert stochvrp(line, cwd=tmp_path).returncode == 2
    assert stochvrp(f"{line} --resume", cwd=tmp_path).stderr.count("already finished") == 8
    log = (tmp_path / "out" / "job.log").read_text()
    assert (log.count("Started at"), log.count("Finished 4 of 4 runs")) == (2, 2)
    assert standing_in(log)[-2:] == (4, 4)


def test_swept_options_are_columns_of_the_summary_and_of_the_runs_tables(
    stochvrp, folder, tmp_path
):
    sweep = '[evaluate]\ndays = "history.csv"\nseed = 9\n'
    sweep += "[sweep]\nseed = [1, 2]\nroute_cost = [0, 2.5]\n"
    (folder / "seeds.toml").write_text(f'workers = 1\n{PLAN}lambda = 2\nmethod = "padded"\n{sweep}')
    assert stochvrp(f"run {folder}/seeds.toml --out out", cwd=tmp_path).returncode == 0
    expected = [(1, 0, 20), (1, 2.5, 22.5), (2, 0, 20), (2, 2.5, 22.5)]
    summary = pq.read_table(tmp_path / "out" / "summary.parquet")
    assert (
        duckdb.from_arrow(summary).select("seed, route_cost, expected_cost").fetchall() == expected
    )
    for part in ("runs", "evaluations"):
        days = open_runs(tmp_path / "out" / part, settings=True)
        assert set(days.schema.names[-2:]) == {"seed", "route_cost"}
        query = "select seed, route_cost, avg(cost) from days group by all order by all"
        assert duckdb.sql(query).fetchall() == expected
    both = open_runs(tmp_path / "out", settings=["evaluate_seed", "max_routes"]).to_table()
    assert set(both["evaluate_seed"].to_pylist()) == {9, None}
    assert both["max_routes"].null_count == len(both)
    with pytest.raises(InputError, match='no "sead"'):
        open_runs(tmp_path / "out", settings=["sead"])


def test_a_log_says_how_the_job_stands():
    lines = []
    progress = LogProgress(iter([0, 1, 30, 30]).__next__, lines.append)
    progress.workers(1200, 75)
    progress.phase("a: Pricing the days")
    assert standing_in("\n".join(lines)) == ("a: Pricing the days", None, 1200, 75, None, None)
    progress.update(0.42, "420 of 1,000 days")
    assert standing_in("\n".join(lines))[:2] == ("a: Pricing the days", 0.42)


def test_a_job_server_that_never_answers_is_given_up(stochvrp):
    environment = os.environ | {"STOCHVRP_SERVER_TIMEOUT": "0.2", "RAY_AUTH_TOKEN": "made up"}
    with socket.create_server(("127.0.0.1", 0)) as silent:
        line = f"jobs --address http://127.0.0.1:{silent.getsockname()[1]}"
        done = stochvrp(line, env=environment)
    assert (done.returncode, "No job server answers" in done.stderr) == (2, True)


def test_a_sweep_opens_each_file_as_often_as_a_single_run(folder, tmp_path, monkeypatch):
    opened, open_file = [], Path.open
    monkeypatch.setattr(
        Path, "open", lambda path, *a, **k: opened.append(path.name) or open_file(path, *a, **k)
    )
    counts = []
    for sweep in ("lambda = [2]", "lambda = [2, 3]\ncapacity = [10, 5, 7]"):
        text = f'{PLAN}method = "padded"\n[evaluate]\ndays = "history.csv"\n[sweep]\n{sweep}'
        (folder / "once.toml").write_text(text)
        opened.clear()
        run_job(
            job_file.read_job(folder / "once.toml"),
            str(tmp_path / str(len(counts))),
            RunOptions(workers=1),
        )
        counts.append([opened.count(name) for name in ("sites.csv", "history.csv")])
    assert counts[0] == counts[1] > [0, 0]


def test_a_fault_in_the_last_run_of_a_sweep_stops_the_first(stochvrp, folder):
    (folder / "late.toml").write_text(f'out = "late"\n{PLAN}[sweep]\nlambda = [2, 0.5]\n')
    done = stochvrp("run late.toml")
    assert (done.returncode, "lambda-0.5: --lambda is 0.5" in done.stderr) == (2, True)
    assert not (folder / "late").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = -1", "--seed is -1"),
        ('demand = "poisson"\nscenarios = "auto"\ntime_limit = 0', "--time-limit is 0"),
        ("time_limit = 5", "when --scenarios auto gives up"),
        ('days = "history.csv"\ncolumns = { route = "Van" }', 'no table has a column "Van"'),
        ('days = "history.csv"\nscenarios = 5', "--days gives the days"),
        ("scenarios = 5", "no model to draw from"),
        ('recourse = "magic"', '--recourse is "magic"'),
    ],
)
def test_a_fault_in_the_evaluation_is_found_before_planning(folder, text, message):
    (folder / "judged.toml").write_text(f"{PLAN}lambda = 2\n[evaluate]\n{text}")
    with pytest.raises(InputError, match=rf"\[evaluate\]: .*{message}"):
        prepare_job(job_file.read_job(folder / "judged.toml"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{PLAN}lamda = 2", r'\[plan\]: "lamda" is not a key here.\nDid you mean lambda\?'),
        (f"capacity = 2\n{PLAN}", r"It belongs under \[plan\]"),
        (f"{PLAN}lambda = [2, 3]", r"Lists belong under \[sweep\]"),
        (f'{PLAN}lambda = "2"', "Give a number"),
        (f"{PLAN}[sweep]\nlambda = [2, 2.0]", "a value twice"),
        (f"version = 2\n{PLAN}", "Upgrade"),
        (PLAN, "there is no lambda"),
        ("[plan", "not valid TOML"),
    ],
)
def test_faults_of_a_job_file(tmp_path, text, message):
    (tmp_path / "job.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        job_file.read_job(tmp_path / "job.toml")


def test_a_job_takes_a_history_in_pieces_and_a_depot_that_no_row_has(stochvrp, tmp_path):
    header, *rows = (JOBS / "dairy" / "sales.csv").read_text("utf-8").splitlines(keepends=True)
    (tmp_path / "months").mkdir()
    for month in ("09", "10"):
        own = [row for row in rows if row.startswith(f"2024-{month}")]
        (tmp_path / "months" / f"{month}.csv").write_text("".join([header, *own]), "utf-8")
    shared = 'depot_at = "52.38,4.9"\ncapacity = 90\nlambda = 2\niterations = 1\nmethod = "padded"'
    sources = {
        "whole": json.dumps(str(JOBS / "dairy" / "sales.csv")),
        "folder": '"months"',
        "list": '["months/10.csv", "months/09.csv"]',
    }
    runs = []
    for name, history in sources.items():
        text = f"[plan]\nsites = {sources['whole']}\nhistory = {history}\n{shared}"
        (tmp_path / f"{name}.toml").write_text(text)
        done = stochvrp(f"run {name}.toml --out {name}-out --workers 1", cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        runs.append(load_run(tmp_path / f"{name}-out" / "runs" / "plan"))
    assert all((run.routes, run.days) == (runs[0].routes, runs[0].days) for run in runs[1:])

    with (tmp_path / "months" / "10.csv").open("a", encoding="utf-8") as file:
        file.write(rows[-1].replace("2024-10-11", "2024-10-14"))
    done = stochvrp("run folder.toml --out folder-out --workers 1 --resume", cwd=tmp_path)
    assert (done.returncode, "other inputs" in done.stderr) == (2, True)


def test_a_sweep_of_spares_tells_the_vehicles_in_use_and_the_orders_left(
    stochvrp, folder, tmp_path
):
    limits = "lambda = 2\nmax_routes = 1\nunserved_cost = 100\n[sweep]\nspares = [0, 1]\n"
    (folder / "spares.toml").write_text(f"workers = 1\n{PLAN.replace('= 10', '= 5')}{limits}")
    printed = json.loads(
        stochvrp(f"run {folder}/spares.toml --out out --json", cwd=tmp_path).stdout
    )
    figures = ("vehicles_usual_day", "vehicles_bad_day", "unserved_orders")
    assert [[row[name] for name in figures] for row in printed["runs"]] == [[1, 1, 1], [2, 2, 0]]
