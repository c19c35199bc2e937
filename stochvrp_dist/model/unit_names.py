"""What the figures on a page are called. A name converts nothing."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.options.table import UNIT_NAMES, ProblemOptions

MILES, METRES = ("mi", "mile", "miles"), ("m", "metres", "meters")


class UnitNames(NamedTuple):
    distance: str
    loads: tuple[str, ...]
    cost: str  # empty unless a currency is named, as a cost is more than a distance

    @classmethod
    def of(cls, problem: RoutingProblem, given: Mapping[str, Any]) -> "UnitNames":
        """Take the names that are given, then the run's, then what the problem tells."""
        said = {name: given[name] for name in UNIT_NAMES if given.get(name) is not None}
        stated = {name: getattr(problem.options, name) for name in ("loads", *UNIT_NAMES)}
        options = ProblemOptions.checked({"recourse_factor": 1} | stated | said)
        sites, distance = problem.sites, options.distance_unit or "distance units"
        if sites.geographic and sites.are_straight:
            distance = options.distance_unit or "km"
            if distance.casefold() in MILES + METRES:
                raise InputError(
                    f"--distance-unit is {distance}, but distances from lat and lon are in km.\n"
                    "Leave it out, or give a --matrix in that unit."
                )
        loads = (options.load_unit or "," * (len(sites.deliveries) - 1)).split(",")
        return cls(
            distance,
            sites.for_each_load(tuple(name.strip() or "units" for name in loads)),
            options.currency or "",
        )
