"""The names under which a column may appear."""

import re
from collections.abc import Sequence

SITE_NAMES = ("siteid", "store", "storeid", "customer", "customerid", "node")
# Each role's names, in ranks: a name of a later rank counts only when no earlier one is there.
NAMES = {
    "id": (("id",), ("site",), SITE_NAMES, ("name",)),
    "site": (("site",), SITE_NAMES, ("id", "name")),
    "day": (("day", "date"), ("scenario", "orderdate", "deliverydate")),
    "demand": (("demand",), ("qty", "quantity")),
    "x": (("x",),),
    "y": (("y",),),
    "lat": (("lat", "latitude"),),
    "lon": (("lon", "long", "lng", "longitude"),),
    "route": (("route",),),
    "stop": (("stop",),),
    "edge": (("edge", "hyperedge"),),
    "vertex": (("vertex",),),
}


def columns_for(role: str, header: Sequence[str]) -> list[int]:
    """Positions of the columns with the best claim to this role; several are ambiguous."""
    plain = [_plain(name) for name in header]
    for rank in NAMES[role]:
        if found := [position for position, name in enumerate(plain) if name in rank]:
            return found
    return []


def _plain(name: str) -> str:
    """Without case, spaces, punctuation or a unit in brackets."""
    return re.sub(r"[(\[][^()\[\]]*[)\]]\s*$|[\s_.#\"-]", "", name.casefold())
