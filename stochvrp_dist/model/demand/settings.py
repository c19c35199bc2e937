"""Building a demand model from its settings or from a run folder, and checking them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.demand.arrays import checked_orders
from stochvrp_dist.model.demand.sampler import SamplerModel
from stochvrp_dist.model.demand.statistical import SharedFactor, StatisticalModel
from stochvrp_dist.model.demand.within_reach import WithinReach, leading_load
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import DEPOT, Sites

FORMAT_VERSION = 1
DISTRIBUTIONS = ("fixed", "poisson", "gamma", "bernoulli")
SITE_KEYS = ("distribution", "demand", "cv", "p")
LARGEST_CV = 100.0
StorableModel = StatisticalModel | SamplerModel | WithinReach


@dataclass(frozen=True)
class Section:
    source: str
    values: dict[str, Any]
    path: tuple[str, ...] = ()

    def fault(self, cause: str, way_out: str) -> InputError:
        place = f", [{'.'.join(self.path)}]" if self.path else ""
        return InputError(f"{self.source}{place}: {cause}.\n{way_out}")

    def allow_only(self, keys: Sequence[str]) -> None:
        for key in self.values:
            if key not in keys:
                raise self.fault(f'"{key}" is not a setting here', f"Use {', '.join(keys)}.")

    def number(self, key: str, default: float, most: float = math.inf) -> float:
        if key not in self.values:
            return default
        value = self.values[key]
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if not (is_number and 0 <= value <= min(most, 1e100)):
            allowed = "of at least 0" if math.isinf(most) else f"from 0 to {most:g}"
            raise self.fault(f"{key} is {value!r}", f"Give a number {allowed}, such as 0.5.")
        return float(value)

    def child(self, key: str) -> "Section":
        values = self.values.get(key, {})
        path = (*self.path, key)
        if not isinstance(values, dict):
            raise self.fault(
                f"{key} is {values!r}, not a table", f"Put its settings under [{'.'.join(path)}]."
            )
        return Section(self.source, values, path)

    def children(self, key: str) -> dict[str, "Section"]:
        """List the subtables by name, so that the draws do not depend on the file's order."""
        parent = self.child(key)
        return {name: parent.child(name) for name in sorted(parent.values)}


class SiteLaw(NamedTuple):
    """One site's settings; NaN where none is given."""

    distribution: str = "fixed"
    demand: float = math.nan
    cv: float = math.nan
    p: float = math.nan


def build_model(
    name: str, settings: dict[str, Any], sites: Sites, capacity: float
) -> StatisticalModel:
    top = Section(name, settings)
    if top.number("version", FORMAT_VERSION) != FORMAT_VERSION:
        raise top.fault(
            f"version is {settings['version']!r}, but only version {FORMAT_VERSION} is known",
            f"Upgrade stochvrp, or write the file in the format of version {FORMAT_VERSION}.",
        )
    top.allow_only(("version", *SITE_KEYS, "day_cv", "sites", "groups", "patterns"))
    laws = _site_laws(top, sites)
    groups = top.children("groups")
    members = {group: _members(section, sites) for group, section in groups.items()}
    factors = [SharedFactor(np.ones(len(sites), bool), top.number("day_cv", 0, LARGEST_CV))]
    factors += [SharedFactor(members[g], groups[g].number("cv", 0, LARGEST_CV)) for g in groups]
    pattern_chance, pattern_factor = _patterns(top, members, sites)
    return StatisticalModel(
        name=name,
        settings=settings,
        capacity=capacity,
        demand=_demand(top, laws, sites),
        cv=np.array([law.cv if law.distribution == "gamma" else 0.0 for law in laws]),
        is_poisson=np.array([law.distribution == "poisson" for law in laws]),
        order_chance=np.nan_to_num([law.p for law in laws], nan=1.0),
        shared_factors=tuple(factor for factor in factors if factor.cv > 0),
        pattern_chance=pattern_chance,
        pattern_factor=pattern_factor,
    )


def _site_laws(top: Section, sites: Sites) -> list[SiteLaw]:
    default = _law(top, SiteLaw())
    laws = [default] * len(sites)
    for site, section in top.children("sites").items():
        section.allow_only(SITE_KEYS)
        laws[_position(section, site, sites)] = _law(section, default)
    return laws


def _law(section: Section, inherited: SiteLaw) -> SiteLaw:
    law = SiteLaw(
        str(section.values.get("distribution", inherited.distribution)).lower(),
        section.number("demand", inherited.demand),
        section.number("cv", inherited.cv, LARGEST_CV),
        section.number("p", inherited.p, 1),
    )
    if law.distribution not in DISTRIBUTIONS:
        raise section.fault(
            f"the distribution {law.distribution!r} is not known",
            f"Use one of {', '.join(DISTRIBUTIONS)}.",
        )
    if law.distribution == "gamma" and math.isnan(law.cv):
        raise section.fault("gamma needs cv, the standard deviation over the mean", "Add cv=0.4.")
    if law.distribution == "bernoulli" and math.isnan(law.p):
        raise section.fault("bernoulli needs p, the chance of an order", "Add p=0.5.")
    if law.distribution != "gamma" and "cv" in section.values:
        raise section.fault(
            f"cv has no effect on the {law.distribution} distribution",
            "Choose the gamma distribution, or remove cv.",
        )
    return law


def _demand(top: Section, laws: list[SiteLaw], sites: Sites) -> FloatArray:
    demand = np.array([law.demand for law in laws])
    if sites.demand is not None:
        demand = np.where(np.isnan(demand), leading_load(sites.demand), demand)
    elif sites.loads[1:]:
        way_out = f"Give the sites the columns {', '.join(sites.loads)}, or pass --history."
        raise top.fault("the sites have no loads to draw around", way_out)
    demand[list(sites.depots)] = 0.0
    if np.isnan(demand).any():
        raise top.fault(
            f'site "{sites.ids[int(np.isnan(demand).argmax())]}" has no demand to draw around',
            "Add a demand column to the sites, set demand in a TOML model, or pass --history.",
        )
    return demand


def _members(group: Section, sites: Sites) -> BoolArray:
    group.allow_only(("sites", "cv"))
    listed = group.values.get("sites")
    if not isinstance(listed, list):
        raise group.fault("the group has no list of sites", 'Add one, as in sites = ["A", "B"].')
    members = np.zeros(len(sites), bool)
    members[[_position(group, str(site), sites) for site in listed]] = True
    return members


def _patterns(
    top: Section, groups: dict[str, BoolArray], sites: Sites
) -> tuple[FloatArray, FloatArray]:
    patterns = list(top.children("patterns").values())
    if not patterns:
        return np.ones(1), np.ones((1, len(sites)))
    weights = np.array([pattern.number("weight", 1) for pattern in patterns])
    if not weights.any():
        raise top.fault("every pattern has weight 0", "Give at least one a positive weight.")
    factors = [_pattern_factor(pattern, groups, sites) for pattern in patterns]
    return weights / weights.sum(), np.array(factors)


def _pattern_factor(pattern: Section, groups: dict[str, BoolArray], sites: Sites) -> FloatArray:
    pattern.allow_only(("weight", "factor", "groups", "sites"))
    factor = np.full(len(sites), pattern.number("factor", 1), dtype=np.float64)
    by_group, by_site = pattern.child("groups"), pattern.child("sites")
    for group in sorted(by_group.values):
        if group not in groups:
            raise by_group.fault(f'there is no group "{group}"', f"Define [groups.{group}].")
        factor[groups[group]] *= by_group.number(group, 1)
    for site in by_site.values:
        factor[_position(by_site, site, sites)] *= by_site.number(site, 1)
    return factor


def _position(section: Section, site: str, sites: Sites) -> int:
    if site not in sites.index:
        raise section.fault(f'site "{site}" is not among the sites', "Correct or remove it.")
    if sites.index[site] == DEPOT:
        raise section.fault(f'"{site}" is the depot, which orders nothing', "Remove it.")
    return sites.index[site]


def model_from_json(
    data: dict[str, Any], sites: Sites, capacity: float
) -> StatisticalModel | SamplerModel:
    """Rebuild a model from its `to_json`, without importing or running any of the user's code."""
    match data:
        case {"kind": "sampler", "name": str(name)}:
            return SamplerModel(name, sites, capacity)
        case {"kind": "statistical", "name": str(name), "settings": dict(settings), "demand": mean}:
            demand = checked_orders(
                [mean], replace(sites, loads=sites.loads[:1], pickups=()), name
            )[0]
            return build_model(name, settings, replace(sites, demand=demand), capacity)
    raise InputError(
        "The run's demand model is damaged, or was written by a newer version.\n"
        "Upgrade stochvrp, or plan again."
    )


def for_problem(model: StatisticalModel | SamplerModel, problem: RoutingProblem) -> StorableModel:
    return model if problem.is_plain else WithinReach(model, problem)
