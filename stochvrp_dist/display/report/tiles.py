"""A street map under the routes, from a server of map tiles that the user names."""

import math
import re
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import InputError, quoted
from stochvrp_dist.model.sites import DEPOT, Sites

# It goes into the page's security policy, so it may hold nothing but a scheme, a host and a port.
ORIGIN = re.compile(r"https?://[A-Za-z0-9.-]+(:\d{1,5})?(?=/)")
MOST_LATITUDE = 85.0  # where the tiles end


class Tiles(NamedTuple):
    url: str
    origin: str

    @classmethod
    def of(cls, url: str, sites: Sites) -> "Tiles":
        url = str(url).strip().replace("{s}", "a").replace("{r}", "")
        origin = ORIGIN.match(url)
        if not origin or not all(part in url for part in ("{z}", "{x}", "{y}")):
            raise InputError(
                f"--tiles is {quoted(url)}.\nGive the address of a tile, as in "
                "https://tiles.example.org/{z}/{x}/{y}.png."
            )
        if sites.coordinates is None or not sites.geographic:
            raise InputError("--tiles needs sites with lat and lon.\nLeave it out.")
        return cls(url, origin[0])


def mercator(sites: Sites) -> tuple[FloatArray, float]:
    """Return where the sites lie on the world's one tile, from 0 to 1, and its size in degrees.

    The degrees are those of latitude, at the sites' own.
    """
    assert sites.coordinates is not None
    lon, lat = sites.coordinates.T
    east = lon[DEPOT] + (lon - lon[DEPOT] + 180) % 360 - 180  # whole across the date line
    north = np.arcsinh(np.tan(np.radians(np.clip(lat, -MOST_LATITUDE, MOST_LATITUDE))))
    places = 0.5 + np.column_stack([east / 360, -north / (2 * math.pi)])
    return places, 360 * math.cos(math.radians(lat.mean()))
