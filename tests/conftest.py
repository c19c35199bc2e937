import math
import signal
import subprocess
import sys
from itertools import count

import numpy as np
import pytest

from stochvrp_dist.engine.launch import open_workers
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.routing.pyvrp_search import Searching
from tests.commands import run_command

# A shell's background job ignores Ctrl-C, and so would every process that the tests start.
signal.signal(signal.SIGINT, signal.default_int_handler)

# What `scripts/test --quick` leaves out. These start first, so that all processes end together.
SLOW = """
    cli/test_resuming cluster engine/test_guest api/test_operations api/test_large kept display
    methods/paper/test_methods combinations cli/test_manual api/test_bound api/test_groups
    methods/test_against api/test_workers engine/test_private_ray engine/test_messages
    adoption/test_limits api/test_prices
    engine/test_many_workers
    engine/test_faults engine/test_on_ray cli/test_stopping cli/test_repeats cli/test_exits
    cli/test_commands cli/jobs pipeline/roads pipeline/test_history_window pipeline/test_honesty
    analysis/benders readers/test_damaged_files methods/paper/test_greedy_cover
    kernels/test_interpreting kernels/test_cache methods/test_warmup
""".split()  # noqa: SIM905


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the slow tests")


def pytest_collection_modifyitems(config, items):
    def rank(item):
        name = item.nodeid.removeprefix("tests/")
        return next((n for n, slow in enumerate(SLOW) if name.startswith(slow)), len(SLOW))

    kept = [item for item in items if rank(item) == len(SLOW) or not config.getoption("quick")]
    items[:] = sorted(kept, key=rank)


@pytest.fixture(autouse=True)
def own_search_path():
    """Jobs and samplers add their folder, where a later test would find the wrong module."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", sys.path.copy())
        yield


@pytest.fixture(scope="module")
def ray_workers():
    """Two real actors on a private Ray."""
    with open_workers(2, None) as workers:
        workers.wait_until_up(math.inf)
        yield workers


@pytest.fixture(scope="module")
def without_folds():
    """Holds days out of a history of 60 too, as folds would make each plan five times."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("stochvrp_dist.pipeline.estimators.SHORT_HISTORY", 60)
        yield


@pytest.fixture
def ticking(monkeypatch):
    """Replaces the clock by one that moves on so many seconds each time that it is read."""

    def start(seconds):
        ticks = count()
        monkeypatch.setattr("time.monotonic", lambda: seconds * next(ticks))
        # Another process would read the real clock.
        monkeypatch.setattr(
            "stochvrp_dist.routing.pyvrp_solver.search_apart",
            lambda search: Searching(search).run(),
        )

    return start


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="input.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def sites():
    return Sites(("depot", "007", "7", "Café"), np.zeros((4, 4)), demand=np.array([0.0, 2, 4, 6]))


# The third name would clear the screen, and the others mean something to rich or a spreadsheet.
SITES = "id,x,y\ndepot,0,0\n=1+1,3,4\n[/red],6,8\nC\x1b[2J,0,-10\n"
HISTORY = "day,site,demand\n" + "".join(f"{d},=1+1,4\n{d},[/red],5\n" for d in range(40))
ORDERS = "site,demand\n=1+1,4\nC\x1b[2J,2.5\n"


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("commands")
    for name, text in {"sites": SITES, "history": HISTORY, "orders": ORDERS}.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


@pytest.fixture(scope="session")
def stochvrp(folder):
    """Runs a command line as a process of its own, in the folder of the example files."""

    def run(line, python=(), **options):
        if not python and options.keys() <= {"cwd"}:
            return run_command(line.split(), options.get("cwd", folder))
        command = [sys.executable, *python, "-m", "stochvrp_dist", *line.split()]
        defaults = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": folder}
        return subprocess.run(command, text=True, check=False, **defaults | options)

    return run


@pytest.fixture(scope="session")
def planning():
    return "plan sites.csv --capacity 10 --lambda 2 --iterations 2 --workers 1"


@pytest.fixture(scope="session")
def planned(stochvrp, planning):
    done = stochvrp(f"{planning} --history history.csv --out run")
    assert done.returncode == 0, done.stderr
    return done
