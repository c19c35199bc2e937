"""Reading a demand model: a name, a TOML file or the user's own sampler."""

import re
from pathlib import Path

import numpy as np

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.model.demand.days import BLOCK_DAYS
from stochvrp_dist.model.demand.sampler import Sampler, SamplerModel
from stochvrp_dist.model.demand.settings import DISTRIBUTIONS, build_model
from stochvrp_dist.model.demand.statistical import StatisticalModel
from stochvrp_dist.model.problem import SplitLimit
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.units import MOST_LOADS, overfills
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.readers.tables.locations import name_of, shown
from stochvrp_dist.readers.tables.reading import warn
from stochvrp_dist.readers.tables.text import read_toml


def read_demand_model(
    spec: PathLike | Sampler, sites: Sites, capacity: float
) -> StatisticalModel | SamplerModel:
    if callable(spec):
        named = spec if hasattr(spec, "__qualname__") else type(spec)
        name = f"{named.__module__}:{named.__qualname__}"
        return _tried(SamplerModel(name, sites, capacity, spec))
    text = str(spec).strip()
    distribution, _, parameters = (part.strip().lower() for part in text.partition(":"))
    if isinstance(spec, Path) or shown(text).lower().endswith(".toml"):
        settings, text = read_toml(text, sites.ids), name_of(text)
    elif distribution in DISTRIBUTIONS:
        settings = {"distribution": distribution, **_parameters(text, parameters)}
    elif re.fullmatch(r"[\w.]+:[\w.]+", text):
        return _tried(SamplerModel(text, sites, capacity))
    else:
        raise fault(
            f"--demand {quoted(text)}",
            "there is no such model",
            "Use fixed, poisson, gamma:cv=0.4, bernoulli:p=0.5, a .toml file "
            "or package.module:function.",
        )
    model = build_model(text, settings, sites, capacity)
    _warn_if_oversize(model, sites)
    return model


def _parameters(spec: str, text: str) -> dict[str, float]:
    parameters: dict[str, float] = {}
    for pair in text.split(",") if text else []:
        key, _, value = (part.strip() for part in pair.partition("="))
        if key in parameters:
            raise fault(f"--demand {spec}", f"{key} is given twice", "Keep one.")
        try:
            parameters[key] = float(value)
        except ValueError:
            raise fault(
                f"--demand {spec}",
                f"{quoted(pair)} is not of the form name=number",
                "Write it with a decimal point, like gamma:cv=0.4 or gamma:cv=0.4,p=0.8.",
            ) from None
    return parameters


def _tried(model: SamplerModel) -> SamplerModel:
    """Draw from a sampler now, so that a fault does not wait to show in a worker."""
    first, again = (model.days(BLOCK_DAYS, 0, 0).demand(0, BLOCK_DAYS) for _ in range(2))
    if not np.array_equal(first, again):
        warn(
            f"sampler {model.name}",
            "the same seed gave different days, so results will not repeat. "
            "Draw only from the Generator that it is given.",
        )
    return model.located()


def _warn_if_oversize(model: StatisticalModel, sites: Sites) -> None:
    oversize = np.flatnonzero(overfills(model.demand, model.capacity))
    if not len(oversize):
        return
    limit = f"the capacity of {model.capacity:.12g}"
    way_out = " Pass --oversize split to keep them."
    if isinstance(model.capacity, SplitLimit):
        limit, way_out = f"{MOST_LOADS:,} times the capacity", ""
    warn(
        model.name,
        f"the demand of {len(oversize)} of the sites, such as {model.demand[oversize[0]]:.12g} at "
        f"{quoted(sites.ids[oversize[0]])}, is more than {limit}. Draws are capped there.{way_out}",
    )
