import pytest

from stochvrp_dist.engine.pool import open_workers


@pytest.fixture(scope="module")
def ray_workers():
    """Two real actors on a private Ray."""
    with open_workers(2, None) as workers:
        workers.actors()
        yield workers
