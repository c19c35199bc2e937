"""The names, flags and job keys of each release. They must work in every later one."""

import inspect
import json
from pathlib import Path

import pytest

import stochvrp_dist
from stochvrp_dist.cli.jobs import job_file
from stochvrp_dist.cli.main import stochvrp


@pytest.fixture(params=["1", "2"])
def release(request):
    folder = Path(__file__).with_name(request.param)
    return json.loads((folder / "interface.json").read_text("utf-8"))


def test_the_flags(release):
    for command, flags in release["flags"].items():
        assert set(flags) <= {flag for p in stochvrp.commands[command].params for flag in p.opts}


def test_the_job_keys(release):
    keys = {"plan": job_file.PLAN, "evaluate": job_file.EVALUATE, "sweep": job_file.SWEPT}
    for section, released in release["job keys"].items():
        assert set(released) <= set(keys[section])


def test_the_parameters_keep_their_order_and_defaults_and_new_ones_are_optional(release):
    for name, released in release["parameters"].items():
        parameters = inspect.signature(getattr(stochvrp_dist, name)).parameters.values()
        now = [f"{p.replace(annotation=p.empty)} {p.kind.name}" for p in parameters]
        assert [parameter for parameter in now if parameter in released] == released
        assert all("=" in new and new.endswith("KEYWORD_ONLY") for new in set(now) - set(released))


def test_the_attributes(release):
    for name, released in release["attributes"].items():
        public = getattr(stochvrp_dist, name)
        assert set(released) <= {*dir(public), *getattr(public, "__dataclass_fields__", ())}
