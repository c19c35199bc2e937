"""The names under which a column may appear."""

import re
from collections.abc import Sequence

from stochvrp_dist.tables.context import current

SITE_NAMES = (
    *("siteid", "store", "storeid", "customer", "customerid", "node"),
    *("shop", "shopid", "client", "clientid", "outlet", "storenumber", "customernumber"),
)
SITE_TITLES = ("sitename", "storename", "customername", "location", "locationid")
ENDS = ("", "id", "site", "store", "node")

# Each role's names, in ranks: a name of a later rank counts only when no earlier one is there.
NAMES = {
    "id": (("id",), ("site",), SITE_NAMES, ("name",), SITE_TITLES),
    "site": (("site",), SITE_NAMES, ("id", "name"), SITE_TITLES),
    "day": (("day", "date"), ("scenario", "orderdate", "deliverydate")),
    "demand": (("demand",), ("qty", "quantity"), ("orderqty", "orderquantity", "pallets")),
    "x": (("x",), ("xcoord", "easting")),
    "y": (("y",), ("ycoord", "northing")),
    "lat": (("lat", "latitude"),),
    "lon": (("lon", "long", "lng", "longitude"),),
    "route": (("route",), ("routeid", "tour", "vehicle")),
    "stop": (("stop",), ("sequence", "seq")),
    "from": (tuple(word + end for word in ("from", "origin", "source") for end in ENDS),),
    "to": (tuple(word + end for word in ("to", "destination", "dest", "target") for end in ENDS),),
    "distance": (
        ("distance", "dist", "length"),
        ("km", "distancekm", "distancem", "metres", "meters", "miles", "cost", "value"),
    ),
    "edge": (("edge", "hyperedge"),),
    "vertex": (("vertex",),),
}
TWINS = {"id": "site", "site": "id"}


def claims(header: Sequence[str]) -> dict[str, list[int]]:
    """For each role there, the columns with the best claim to it; several are ambiguous."""
    chosen = {role: _chosen(role, header) for role in NAMES}
    taken = {position for positions in chosen.values() for position in positions}
    by_name: dict[str, list[int]] = {}
    for position, name in enumerate(header):
        if position not in taken:
            by_name.setdefault(_plain(name), []).append(position)
    for role, ranks in NAMES.items():
        for rank in ranks:
            chosen[role] = chosen[role] or sorted(p for n in rank for p in by_name.get(n, []))
    return {role: positions for role, positions in chosen.items() if positions}


def is_chosen(role: str, header: Sequence[str]) -> bool:
    return bool(_chosen(role, header))


def note_chosen(header: Sequence[str]) -> None:
    reading = current()
    reading.roles_found |= {role for role in NAMES if _named(role, header)}


def _chosen(role: str, header: Sequence[str]) -> list[int]:
    """By --columns."""
    return _named(role, header) or _named(TWINS.get(role, ""), header)


def _named(role: str, header: Sequence[str]) -> list[int]:
    if (wanted := current().conventions.columns.get(role)) is None:
        return []
    words = wanted.casefold().split()
    return [position for position, name in enumerate(header) if name.casefold().split() == words]


def _plain(name: str) -> str:
    """Without case, spaces, punctuation or a unit in brackets."""
    return re.sub(r"[(\[][^()\[\]]*[)\]]\s*$|[\s_.#\"-]", "", name.casefold())
