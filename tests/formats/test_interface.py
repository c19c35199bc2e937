"""The names, flags and job keys of the first release. They must work in every later one."""

import inspect
import json
from pathlib import Path

import stochvrp_dist
from stochvrp_dist.cli.main import stochvrp
from stochvrp_dist.jobs import job_file

RELEASED = json.loads((Path(__file__).with_name("1") / "interface.json").read_text("utf-8"))


def test_the_flags():
    for command, flags in RELEASED["flags"].items():
        assert set(flags) <= {flag for p in stochvrp.commands[command].params for flag in p.opts}


def test_the_job_keys():
    keys = {"plan": job_file.PLAN, "evaluate": job_file.EVALUATE, "sweep": job_file.SWEPT}
    for section, released in RELEASED["job keys"].items():
        assert set(released) <= set(keys[section])


def test_the_parameters_keep_their_order_and_defaults_and_new_ones_are_optional():
    for name, released in RELEASED["parameters"].items():
        parameters = inspect.signature(getattr(stochvrp_dist, name)).parameters.values()
        now = [f"{p.replace(annotation=p.empty)} {p.kind.name}" for p in parameters]
        assert [parameter for parameter in now if parameter in released] == released
        assert all("=" in new and new.endswith("KEYWORD_ONLY") for new in set(now) - set(released))


def test_the_attributes():
    for name, released in RELEASED["attributes"].items():
        public = getattr(stochvrp_dist, name)
        assert set(released) <= {*dir(public), *getattr(public, "__dataclass_fields__", ())}
