"""Demand models as plain data, for a run folder."""

from dataclasses import replace
from typing import Any

from stochvrp_dist.demand.arrays import checked_orders
from stochvrp_dist.demand.sampler import SamplerModel
from stochvrp_dist.demand.settings import build_model
from stochvrp_dist.demand.statistical import StatisticalModel
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.sites import Sites

StorableModel = StatisticalModel | SamplerModel


def model_from_json(data: dict[str, Any], sites: Sites, capacity: float) -> StorableModel:
    """Rebuild a model from its `to_json`, without importing or running any of the user's code."""
    match data:
        case {"kind": "sampler", "name": str(name)}:
            return SamplerModel(name, sites.ids, capacity)
        case {"kind": "statistical", "name": str(name), "settings": dict(settings), "demand": mean}:
            demand = checked_orders([mean], sites.ids, name)[0]
            return build_model(name, settings, replace(sites, demand=demand), capacity)
    raise InputError(
        "The run's demand model is damaged, or was written by a newer version.\n"
        "Upgrade stochvrp, or plan again."
    )
