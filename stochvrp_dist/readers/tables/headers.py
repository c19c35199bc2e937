"""The names under which a column may appear."""

import re
from collections.abc import Sequence

from stochvrp_dist.errors import fault, quoted
from stochvrp_dist.options.columns import HEADERS
from stochvrp_dist.options.table import Conventions
from stochvrp_dist.readers.tables.reading import current, refuse, warn

TWINS = {"id": "site", "site": "id"}
EACH_ROW = "each row"  # among the roles that were found, once --each-row has been of use
NO_COLUMN = "none"  # in --columns, for a role that no column is to have
_RANKS = {role: [frozenset(rank) for rank in ranks] for role, ranks in HEADERS.items()}


def claims(header: Sequence[str]) -> dict[str, list[int]]:
    """Return for each role the columns with the best claim to it. Several are ambiguous."""
    said = current().conventions.headers
    chosen = {role: _chosen(role, header) if said else [] for role in HEADERS}
    taken = {position for positions in chosen.values() for position in positions}
    by_name: dict[str, list[int]] = {}
    for position, name in enumerate(header):
        if position not in taken:
            by_name.setdefault(plain(name), []).append(position)
    for role, ranks in _RANKS.items():
        if not (chosen[role] or said.get(role) == NO_COLUMN):
            names = next(filter(None, (by_name.keys() & rank for rank in ranks)), ())
            chosen[role] = sorted(position for name in names for position in by_name[name])
    return {role: positions for role, positions in chosen.items() if positions}


def named(name: str, header: Sequence[str]) -> list[int]:
    """Return the columns with this header, or else those that differ only in its form."""
    same = [p for p, other in enumerate(header) if other.strip() == name]
    return same or [p for p, other in enumerate(header) if plain(other) == plain(name)]


def is_chosen(role: str, header: Sequence[str]) -> bool:
    return bool(_chosen(role, header))


def note_chosen(header: Sequence[str]) -> None:
    reading = current()
    reading.roles_found |= {role for role in HEADERS if _named(role, header)}


def require_columns_found(said: Conventions) -> None:
    """Refuse a misspelt header, which would let another column take its role without a word."""
    wanted = said.headers
    if said.each_row and EACH_ROW not in current().roles_found:
        warn("--each-row", "it is not used, as no table of orders lacks a column of amounts.")
    refuse(
        [r for r in wanted if r not in current().roles_found and wanted[r] != NO_COLUMN],
        lambda role: fault(
            "--columns", f"no table has a column {quoted(wanted[role])}", "Check its spelling."
        ),
    )


def _chosen(role: str, header: Sequence[str]) -> list[int]:
    """Return the columns that --columns names for the role."""
    return _named(role, header) or _named(TWINS.get(role, ""), header)


def _named(role: str, header: Sequence[str]) -> list[int]:
    if (wanted := current().conventions.headers.get(role)) is None:
        return []
    words = wanted.casefold().split()
    return [position for position, name in enumerate(header) if name.casefold().split() == words]


def words_of(header: str) -> list[str]:
    """Split a header into its words, in lower case: CustomerLat and CUSTOMER_LAT alike."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    return re.findall(r"m3|[^\W\d_]+", spaced.casefold())


def plain(name: str) -> str:
    """Strip a header of case, spaces, punctuation and a unit in brackets."""
    return re.sub(r"[(\[][^()\[\]]*[)\]]\s*$|^'|[\s_.#\"-]", "", name.casefold())
