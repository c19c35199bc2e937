"""A plan: the fixed routes."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import chain, product, repeat
from typing import Any

import numpy as np

from stochvrp_dist.arrays import Int64Array
from stochvrp_dist.model.groups import EVERY_DAY, bare
from stochvrp_dist.model.sites import DEPOT

Route = tuple[int, ...]  # site indices in driving order, without the depot
NEW = 0  # the identity of a route that stems from none of those that a search began with
_USUAL = {"kinds": 0, "backups": (), "groups": EVERY_DAY, "keys": (), "identities": NEW}


@dataclass(frozen=True)
class Plan:
    """The fixed routes. A site may lie on several or on none, but only once on each."""

    routes: tuple[Route, ...]
    kinds: tuple[int, ...] = ()  # [route] of vehicle; all of the first, unless given
    backups: tuple[Route, ...] = ()  # [route] its stops whose orders usually ride another
    groups: tuple[str, ...] = ()  # [route] the name of the days on which it runs
    keys: tuple[tuple[str, ...], ...] = ()  # [route] of those days; none if it runs on all
    identities: tuple[int, ...] = ()  # [route] a number that it keeps while its stops change

    def __post_init__(self) -> None:
        for name, usual in _USUAL.items():
            values = tuple(getattr(self, name)) or (usual,) * len(self.routes)
            object.__setattr__(self, name, values)
        for route, _ in self.items():
            if not route or DEPOT in route or len(set(route)) < len(route):
                raise ValueError(f"not a route of distinct sites: {route}")

    @classmethod
    def of(
        cls,
        routes: Iterable[Iterable[int]],
        kinds: Iterable[int] = (),
        backups: Iterable[Iterable[int]] = (),
        groups: Iterable[str] = (),
        keys: Iterable[tuple[str, ...]] = (),
        identities: Iterable[int] = (),
    ) -> "Plan":
        """Return the plan of these routes, less the empty ones."""
        given, rows = (kinds, backups, groups, keys, identities), list[tuple[Any, ...]]()
        more: Any = (
            chain(each, repeat(usual)) for each, usual in zip(given, _USUAL.values(), strict=True)
        )
        for route, kind, spare, group, days, identity in zip(routes, *more, strict=False):
            if stops := tuple(map(int, route)):
                own = tuple(filter(set(spare).__contains__, stops))
                rows.append((stops, int(kind), own, group, days, int(identity)))
        return cls(*zip(*rows, strict=True)) if rows else cls(())

    def items(self) -> list[tuple[Route, int]]:
        return list(zip(self.routes, self.kinds, strict=True))

    def visits(self, sites: int) -> Int64Array:
        """Return on how many routes each site lies."""
        return np.bincount(np.fromiter(chain(*self.routes), np.int64), minlength=sites)

    def with_routes(self, routes: Iterable[Iterable[int]]) -> "Plan":
        """Return the plan with other stops on each of its routes."""
        return Plan.of(routes, self.kinds, self.backups, self.groups, self.keys, self.identities)

    def succeeding(self, old: "Plan") -> "Plan":
        """Give each route the identity of the old one with which it shares most sites, if any."""
        identities, free = [NEW] * len(self.routes), set(old.identities) - {NEW}
        pairs = product(enumerate(self.routes), zip(old.routes, old.identities, strict=True))
        matches = [(-len({*own} & {*other}), n, its) for (n, own), (other, its) in pairs]
        for shared, number, identity in sorted(matches):
            if shared and identities[number] == NEW and identity in free:
                identities[number] = identity
                free.remove(identity)
        return replace(self, identities=tuple(identities))

    def only(self, numbers: Iterable[int]) -> "Plan":
        """Return the plan of the routes at these places, in the order given."""
        chosen = list(numbers)
        return Plan(*(tuple(getattr(self, each.name)[n] for n in chosen) for each in fields(self)))

    def numbers_on(self, key: str) -> list[int]:
        """Return the places of the routes that run on a day with this key, or of this group."""
        return sorted({*self._numbers_by_key.get(bare(key), ()), *self._numbers_by_key[None]})

    @cached_property
    def _numbers_by_key(self) -> dict[str | None, list[int]]:
        """Index the routes by their keys and their group. Under None are those of all days."""
        numbers: dict[str | None, list[int]] = {None: []}
        for number, (group, keys) in enumerate(zip(self.groups, self.keys, strict=True)):
            for key in map(bare, (group, *keys)) if keys else [None]:
                numbers.setdefault(key, []).append(number)
        return numbers

    def group_on(self, key: str) -> str:
        return next((self.groups[number] for number in self.numbers_on(key)), key)

    def on(self, key: str) -> "Plan":
        """Return the routes that run on a day with this key, as a plan without groups."""
        return self.only(self.numbers_on(key)).for_group(EVERY_DAY, ())

    def for_group(self, group: str, keys: tuple[str, ...]) -> "Plan":
        return replace(self, groups=(group,) * len(self.routes), keys=(keys,) * len(self.routes))

    @property
    def has_groups(self) -> bool:
        return any(self.keys)

    @classmethod
    def joined(cls, plans: Iterable["Plan"]) -> "Plan":
        parts = list(plans)
        return cls(*(tuple(chain(*(getattr(p, f.name) for p in parts))) for f in fields(cls)))

    def __add__(self, other: "Plan") -> "Plan":
        return Plan.joined([self, other])
