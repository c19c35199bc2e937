"""The scale bar under a map."""

import math
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.display.report.markup import Markup, tag
from stochvrp_dist.model.lines import EARTH_RADIUS_KM
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.unit_names import MILES, UnitNames

KM_PER_MILE = 1.609344
LONGEST_SHARE = 0.25  # of the map's width; report.js has it too
SAMPLED_SITES = 200


class Scale(NamedTuple):
    factor: float  # from flat positions to the unit
    unit: str
    is_rough: bool = False  # the distances are not those on the map

    @classmethod
    def of(cls, sites: Sites, places: FloatArray, units: UnitNames) -> "Scale":
        """`places` are the flat positions of the sites."""
        if (
            sites.geographic
            and sites.coordinates is not None
            and np.ptp(sites.coordinates, axis=0).any()
        ):
            km = math.radians(EARTH_RADIUS_KM)
            in_miles = units.distance.casefold() in MILES
            return cls(km / KM_PER_MILE, units.distance) if in_miles else cls(km, "km")
        if sites.are_straight:
            return cls(1.0, units.distance)
        lines = np.linalg.norm(places[:SAMPLED_SITES, np.newaxis] - places, axis=2)
        ratios = sites.distance[:SAMPLED_SITES][lines > 0] / lines[lines > 0]
        return cls(float(np.median(ratios)) if len(ratios) else 0.0, units.distance, is_rough=True)

    def bar(self, width: float) -> Markup:
        """Draw the bar for a map that is this wide in flat positions."""
        if not (span := width * self.factor) > 0:
            return Markup("")
        power = 10.0 ** math.floor(math.log10(LONGEST_SHARE * span))
        length = max(n * power for n in (1, 2, 5) if n == 1 or n * power <= LONGEST_SHARE * span)
        label = ["about " * self.is_rough, tag("tspan", f"{length:,.12g}"), f" {self.unit}"]
        return tag(
            "svg",
            tag("rect", y=3, width=f"{length / span:.3%}", height=3),
            tag("text", label, y=20),
            class_="scale",
            data_span=repr(float(span)),
        )
