import pytest

from tests.adoption.firm import kept


@pytest.fixture(scope="session")
def today(tmp_path_factory):
    """The firm's own routes as a run."""
    return kept(out=tmp_path_factory.mktemp("today") / "run")
