"""Coordinate reference systems, such as EPSG:28992. PROJ's database says what their units are."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.readers.tables.reading import note_fact, warn

WGS_84 = re.compile(r"(.*:)?(CRS84|4326)")
LARGEST_DISTORTION = 0.03
WAY_OUT = "Export the points in WGS 84, which is EPSG:4326."


class System(NamedTuple):
    is_geographic: bool
    unit: str | None = None  # of a plane
    crs: Any = None

    def warn_if_distorted(self, points: Sequence[Sequence[Any]], name: str) -> None:
        """Warn of a plane whose lengths are not the ground's, as Web Mercator's are not."""
        if self.is_geographic:
            return
        import pyproj

        with suppress(pyproj.exceptions.ProjError, StopIteration, TypeError, ValueError):
            projection = pyproj.Proj(self.crs)
            east, north = map(float, next(point for point in points if None not in point))
            factors = projection.get_factors(*projection(east, north, inverse=True))
            scale = math.sqrt(factors.areal_scale)
            if math.isfinite(scale) and abs(scale - 1) > LARGEST_DISTORTION:
                lengths = f"makes distances here {scale:.2f} times their true length"
                warn(name, f"its projection, {self.crs.name}, {lengths}. {WAY_OUT}")


DEGREES = System(True)


def system_of(code: str | None, name: str) -> System:
    if code is None or WGS_84.fullmatch(code):
        return DEGREES
    import pyproj  # slow to load, and seldom needed

    try:
        crs = pyproj.CRS.from_user_input(code)
        unit = crs.axis_info[0].unit_name
    except (pyproj.exceptions.CRSError, IndexError):
        raise fault(name, f"its reference system {quoted(code)} is not known", WAY_OUT) from None
    if not (crs.is_projected or crs.is_engineering or (crs.is_geographic and unit == "degree")):
        cause = f"its reference system, {crs.name}, is neither a plane nor in degrees"
        raise fault(name, cause, WAY_OUT)
    note_fact(name, f"positions are in {crs.name}, whose unit is the {unit}")
    return DEGREES if crs.is_geographic else System(False, {"metre": "m"}.get(unit, unit), crs)
