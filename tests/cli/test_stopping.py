import json
import signal
import subprocess
import sys

import pytest

from stochvrp_dist import Problem, plan
from stochvrp_dist.cli.examples.demo import make_example
from stochvrp_dist.display.summaries import describe_run
from stochvrp_dist.store.export import export_table


@pytest.mark.parametrize("phase", ["Covering the orders", "Coarse search"])
def test_ctrl_c_writes_the_best_plan_so_far(phase, tmp_path):
    export_table(make_example().sites, tmp_path / "sites.csv", overwrite=False)
    (tmp_path / "model.toml").write_text('distribution = "poisson"\ndemand = 15\n')
    line = "plan sites.csv --demand model.toml --capacity 100 --lambda 3 --iterations 60 --out run"
    command = [sys.executable, "-m", "stochvrp_dist", *line.split(), "--workers", "1", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, text=True, **pipes) as planning:
        next(said for said in planning.stderr if phase in said)
        planning.send_signal(signal.SIGINT)
        result = json.loads(planning.communicate()[0])

    assert (planning.returncode, result["stop_reason"]) == (0, "Ctrl-C was pressed")
    assert result["fixed_routes"] >= 4
    assert result["expected_cost"] < 1.02 * result["savings"]["padded"]["rival_cost"]
    assert (tmp_path / "run" / "routes.parquet").exists()


def test_without_a_limit_one_is_chosen_and_said(folder, ticking, capsys):
    ticking(1e-5)
    problem = Problem(folder / "sites.csv", capacity=10, recourse_factor=2)
    said = describe_run(plan(problem, history=folder / "history.csv", workers=1, progress=True))
    assert "Planning for up to 20 s" in capsys.readouterr().err
    assert "Stopped because it had searched as much as it does" in said
    assert "It costs the same as the padded plan." in said
