"""Programs that use Ray themselves, each run as a process of its own."""

import os
import shutil
import subprocess
import sys
from textwrap import dedent

import pytest

from stochvrp_dist.engine import private_ray
from stochvrp_dist.kernels.cache import cache_folder

PROGRAM = """
import ipaddress, os, sys
import numpy as np, psutil, pytest, ray
from stochvrp_dist import InputError, Problem, plan
from stochvrp_dist.engine.launch import open_workers

def planned(**where):
    random = np.random.default_rng(0)
    problem = Problem(random.uniform(0, 100, (20, 2)), capacity=30, recourse_factor=2)
    history = random.integers(1, 9, (500, 19))
    return plan(problem, history=history, method="greedy", iterations=2, **where)

def calls_of(run):
    return sum(node["calls"] for node in run.metadata["cluster"]["nodes"])
"""


def run_program(text, **environment):
    usual = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
    command = [sys.executable, "-c", PROGRAM + dedent(text)]
    done = subprocess.run(command, env=usual | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("own", [{}, {"RAY_AUTH_TOKEN": "mine"}, {"RAY_AUTH_MODE": "disabled"}])
def test_a_program_that_has_imported_ray_plans_and_is_left_as_it_was(own):
    program = """
        from ray._private import ray_constants
        before, alone = dict(os.environ), planned(workers=1)
        run = planned(workers=2)
        assert calls_of(run) > 0 and run.routes == alone.routes
        with open_workers(2, None) as workers:
            assert workers.wait_until_up(60)
            ends = [end for s in psutil.Process().net_connections() for end in (s.laddr, s.raddr)]
            hosts = [ipaddress.ip_address(end.ip) for end in ends if end]
            assert hosts and all((getattr(h, "ipv4_mapped", None) or h).is_loopback for h in hosts)
        assert dict(os.environ) == before
        assert ray_constants.ENABLE_RAY_CLUSTER and not ray.is_initialized()
    """
    run_program(program, **own)


def test_a_ray_without_the_switch_for_loopback_is_not_joined():
    program = """
        from ray._private import ray_constants
        del ray_constants.ENABLE_RAY_CLUSTER
        run = planned(workers=2, progress=True)
        assert calls_of(run) == 0 and run.routes == planned(workers=1).routes
    """
    assert "cannot be kept to this machine" in run_program(program).stderr


def test_the_program_s_own_ray_is_used_and_another_address_is_refused():
    program = """
        ray.init(address="local", num_cpus=2, num_gpus=0, include_dashboard=False)
        before, own = dict(os.environ), ray.get_runtime_context().gcs_address
        port = int(own.rpartition(":")[2])
        for address in (None, f"localhost:{port}"):
            assert calls_of(planned(workers=2, min_workers=1, address=address)) > 0
        with pytest.raises(InputError, match=f"already connected to the Ray at {own}"):
            planned(address=f"127.0.0.1:{port + 1}")
        assert dict(os.environ) == before and ray.get(ray.remote(lambda: 7).remote()) == 7
    """
    home = private_ray.private_home()
    settings = private_ray.QUIET_SETTINGS | private_ray.LOOPBACK_SETTINGS
    cache = {"STOCHVRP_CACHE": str(cache_folder())}
    try:
        run_program(program, HOME=str(home), RAY_TMPDIR=str(home), **settings, **cache)
    finally:
        shutil.rmtree(home, ignore_errors=True)
