"""Flags, signatures, job keys, stored runs and the reference page all agree with the table."""

import inspect
import json
import runpy
import shutil
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from stochvrp_dist import InputError, Problem, dispatch, evaluate, load_run, plan
from stochvrp_dist.cli.main import stochvrp
from stochvrp_dist.options.table import (
    EVALUATE_GROUPS,
    PLAN_GROUPS,
    PROBLEM_GROUPS,
    PlanOptions,
    RunOptions,
)

ROOT = Path(__file__).parents[2]
PLACES = np.array([(0, 0), (3, 4), (6, 8)])
QUICKLY = {"history": np.ones((20, 2)), "method": "padded", "iterations": 1, "workers": 1}


def declared(*groups):
    return [option for group in groups for option in group.table()]


@pytest.mark.parametrize(
    ("public", "groups"),
    [
        (Problem, PROBLEM_GROUPS),
        (plan, (PlanOptions, RunOptions)),
        (evaluate, (*EVALUATE_GROUPS, RunOptions)),
    ],
)
def test_a_public_signature_has_the_options_and_their_defaults(public, groups):
    parameters = inspect.signature(public).parameters.values()
    keywords = {p.name: p.default for p in parameters if p.kind == p.KEYWORD_ONLY}
    wanted = {
        o.name: inspect.Parameter.empty if o.is_required else o.default for o in declared(*groups)
    }
    assert {name: keywords[name] for name in keywords.keys() - {"out", "progress"}} == wanted
    assert all(
        f"{o.name}: " in public.__doc__ and o.help in public.__doc__ for o in declared(*groups)
    )


@pytest.mark.parametrize(
    ("command", "groups"),
    [("plan", PLAN_GROUPS), ("check", PLAN_GROUPS), ("evaluate", EVALUATE_GROUPS)],
)
def test_a_command_has_the_options_as_flags(command, groups):
    flags = {flag for p in stochvrp.commands[command].params for flag in p.opts if flag[0] == "-"}
    assert flags == {o.flag for o in declared(*groups, RunOptions)} | {"--out", "--json"}


def test_the_reference_page_is_up_to_date():
    script = runpy.run_path(str(ROOT / "scripts" / "write_options_page.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), "run that script"


def test_all_faults_can_be_listed_at_once():
    faults, given = [], {"seed": -1, "method": "best", "time_limit": 5, "iterations": 2}
    assert PlanOptions.checked(given, faults).method == "default"
    assert [fault.split()[0] for fault in faults] == ["--method", "--seed", "--time-limit"]


def without(file, **sections):
    """As a release would have written it that did not have these options."""
    stored = json.loads(file.read_text())
    for section, keys in sections.items():
        for key in keys:
            del stored[section][key]
    file.write_text(json.dumps(stored))


def test_an_option_that_a_stored_run_lacks_takes_its_default(tmp_path, capsys):
    problem, out = Problem(PLACES, capacity=2, recourse_factor=2), tmp_path / "run"
    plan(problem, out=out, **QUICKLY)
    lacking = {
        "problem": ["route_cost", "max_routes"],
        "settings": ["seed"],
        "conventions": ["dates"],
    }
    without(out / "run.json", identity=["--route-cost", "--seed", "--oracle"], **lacking)

    assert dispatch(load_run(out), np.ones(2)).cost == evaluate(out).costs.expected_cost == 20
    plan(problem, out=out, resume=True, progress=True, **QUICKLY)
    assert "already finished" in capsys.readouterr().err
    with pytest.raises(InputError, match="--seed changed"):
        plan(problem, out=out, resume=True, seed=1, **QUICKLY)


def test_an_option_that_a_checkpoint_lacks_takes_its_default(tmp_path, capsys):
    stored = shutil.copytree(ROOT / "tests" / "formats" / "1", tmp_path / "1")
    without(
        stored / "planning.checkpoint" / "checkpoint.json", identity=["--route-cost", "--method"]
    )
    resume = partial(
        plan,
        out=stored / "planning",
        resume=True,
        progress=True,
        demand="poisson",
        iterations=1,
        workers=1,
    )
    problem = partial(Problem, stored / "sites.csv", capacity=10, recourse_factor=3)
    with pytest.raises(InputError, match="--route-cost changed"):
        resume(problem(route_cost=1))
    resume(problem())
    assert "Resuming from" in capsys.readouterr().err
