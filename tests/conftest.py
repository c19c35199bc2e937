import signal

import numpy as np
import pytest

from stochvrp_dist.engine.launch import open_workers
from stochvrp_dist.model.sites import Sites

# A shell's background job ignores Ctrl-C, and so would every process that the tests start.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="module")
def ray_workers():
    """Two real actors on a private Ray."""
    with open_workers(2, None) as workers:
        workers.pool()
        yield workers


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
