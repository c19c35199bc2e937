"""From the rows of a fleet to its kinds. A firm may list each vehicle in a row of its own."""

from collections import defaultdict
from collections.abc import Sequence

from stochvrp_dist.errors import fault, quoted, some
from stochvrp_dist.model.vehicle import MOST_KINDS
from stochvrp_dist.readers.fleet import StatedFleet, StatedVehicle
from stochvrp_dist.readers.site_rules import Access
from stochvrp_dist.readers.tables.reading import note_fact, warn


def kinds_of(fleet: StatedFleet, access: Sequence[Access]) -> tuple[StatedVehicle, ...]:
    """Make one kind of equal rows. Rows with counts stay apart, as far as the limit allows."""
    rows, alike = fleet.rows, _alike(fleet.rows, access)
    has_counts = any(row.available is not None for row in rows)
    if not has_counts and len(alike) < len(rows):
        rows = tuple(_as_one([row._replace(available=1) for row in own]) for own in alike)
        counts = ", ".join(f"{kind.available} × {quoted(kind.name)}" for kind in rows[:8])
        warn(
            fleet.name,
            f"it has equal rows and no count, so each row is taken for one vehicle: {counts}"
            f"{' and more' if rows[8:] else ''}. If they are kinds, add a column count.",
        )
    elif not has_counts and fleet.has_plates:
        warn(
            fleet.name,
            f"it has no count, so {some((row.name for row in rows), 3)} may each drive any number "
            "of fixed routes. If each row is one vehicle, add a column count with 1 in it.",
        )
    elif len(rows) > MOST_KINDS or len({row.name.casefold() for row in rows}) < len(rows):
        note_fact(fleet.name, "its equal rows are one kind")
        rows = tuple(map(_as_one, alike))
    if len(rows) > MOST_KINDS:
        cause = f"it has {len(rows):,} different kinds of vehicle"
        raise fault(fleet.name, cause, f"Give up to {MOST_KINDS}, by making similar ones equal.")
    _require_own_names(rows)
    return rows


def _alike(rows: Sequence[StatedVehicle], access: Sequence[Access]) -> list[list[StatedVehicle]]:
    """Group the rows that have the same figures, and that the same sites list."""
    listed_by, groups = defaultdict[str, set[int]](set), defaultdict(list)
    for site, (_, names) in enumerate(access):
        for name in names:
            listed_by[name.casefold()].add(site)
    for row in rows:
        figures = row._replace(name="", place="", available=None)
        groups[figures, frozenset(listed_by[row.name.casefold()])].append(row)
    return list(groups.values())


def _as_one(rows: list[StatedVehicle]) -> StatedVehicle:
    counts = [row.available for row in rows if row.available is not None]
    kind = rows[0]._replace(available=sum(counts) if len(counts) == len(rows) else None)
    kind = kind._replace(spares=kind.spares and kind.spares * len(rows))
    names = tuple({row.name.casefold(): row.name for row in rows}.values())
    if not names[1:]:
        return kind
    name = f"{names[0]} or {names[1] if len(names) == 2 else f'{len(names) - 1} like it'}"
    return kind._replace(name=name, members=names)


def _require_own_names(kinds: Sequence[StatedVehicle]) -> None:
    seen = set[str]()
    for kind in kinds:
        for name in kind.members or [kind.name]:
            if name.casefold() in seen:
                cause = f"vehicle {quoted(name)} is listed twice, with different figures"
                raise fault(kind.place, cause, "Give each kind a plain name of its own.")
            seen.add(name.casefold())
