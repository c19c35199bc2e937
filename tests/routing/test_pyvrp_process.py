"""PyVRP in a process of its own. These wait for real seconds, but assert nothing about them."""

import numpy as np
import psutil
import pytest

from stochvrp_dist import Problem, plan
from stochvrp_dist.routing import pyvrp_process, pyvrp_solver
from stochvrp_dist.routing.known_day import route_orders
from stochvrp_dist.routing.routed import STALLED, Request
from stochvrp_dist.routing.scaling import build_network, scale_orders

PLACES = np.random.default_rng(0).random((13, 2))
PROBLEM = Problem(PLACES, capacity=4, recourse_factor=3, idle_stops="skip")
NETWORK = build_network(PROBLEM._routing)
ORDERS = scale_orders(PROBLEM._routing, 1.0 * (np.arange(13) > 0)[np.newaxis])[0]
# Each process that starts imports this first.
FAULTS = {
    "stalls": "pyvrp.search.LocalSearch.__call__ = lambda *_, **__: threading.Event().wait()",
    "crashes": "pyvrp.search.LocalSearch.__call__ = lambda *_, **__: os._exit(1)",
}


def helpers():
    children = psutil.Process().children()
    return [c for c in children if c.status() != "zombie" and "pyvrp_server" in c.cmdline()[-1]]


@pytest.fixture(params=FAULTS)
def failing_pyvrp(request, tmp_path, monkeypatch):
    pyvrp_process._end_the_idle()
    code = f"import os, threading, pyvrp.search\n{FAULTS[request.param]}"
    (tmp_path / "sitecustomize.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(pyvrp_solver, "LEAST_PATIENCE", 0.05)
    monkeypatch.setattr(pyvrp_solver, "PATIENCE_SHARE", 0.0)


def test_the_other_process_finds_the_same_routes_and_is_kept_for_the_next_search():
    here = route_orders(NETWORK, ORDERS, Request(30))
    assert route_orders(NETWORK, ORDERS, Request(30, 1000)) == here
    kept = helpers()
    assert route_orders(NETWORK, ORDERS, Request(30, 1000)) == here
    assert helpers() == kept != []


def test_when_pyvrp_does_not_return_the_day_is_routed_without_it(failing_pyvrp):
    routed = route_orders(NETWORK, ORDERS, Request(30, 1000))
    assert routed.fallback == STALLED
    assert sorted(map(len, routed.routes)) == [4, 4, 4]
    assert helpers() == []


def test_a_run_says_that_pyvrp_did_not_return(failing_pyvrp, monkeypatch):
    monkeypatch.setattr("stochvrp_dist.routing.known_day.STEPS_PER_ITERATION", 1)
    with pytest.warns(match="one day"):
        run = plan(PROBLEM, history=np.ones((1, 12)), time_limit=1000, workers=1)
    assert run.costs.recourse_day_share == 0
    remarks = " ".join(run.metadata["remarks"])
    assert "PyVRP stopped answering in 1 of its 2 runs for the padded plan" in remarks
    assert "PyVRP stopped answering in 1 of its 1 runs for hindsight" in remarks
