import signal

import pytest

from stochvrp_dist.engine.launch import open_workers

# A shell's background job ignores Ctrl-C, and so would every process that the tests start.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="module")
def ray_workers():
    """Two real actors on a private Ray."""
    with open_workers(2, None) as workers:
        workers.crew()
        yield workers


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="input.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file
