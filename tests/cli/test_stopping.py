import json
import signal
import subprocess
import sys

import pytest

from stochvrp_dist.examples.demo import make_example
from stochvrp_dist.store.export import export_table


@pytest.mark.parametrize("phase", ["Covering the orders", "Coarse search"])
def test_ctrl_c_writes_the_best_plan_so_far(phase, tmp_path):
    export_table(make_example().sites, tmp_path / "sites.csv", overwrite=False)
    (tmp_path / "model.toml").write_text('distribution = "poisson"\ndemand = 15\n')
    line = "plan sites.csv --demand model.toml --capacity 100 --lambda 3 --time-limit 10 --out run"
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


def test_without_a_limit_one_is_chosen_and_said(stochvrp):
    done = stochvrp("plan sites.csv --history history.csv --capacity 10 --lambda 2 --out usual")
    assert "Planning for up to 20 s" in done.stderr
    assert "Stopped because it had searched as much as it does" in done.stdout
    assert "It costs the same as the padded plan." in done.stdout
