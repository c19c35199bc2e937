"""A plan: the fixed routes."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import chain, groupby, repeat
from typing import Any

import numpy as np

from stochvrp_dist.arrays import Int32Array, Int64Array
from stochvrp_dist.model.groups import EVERY_DAY, bare
from stochvrp_dist.model.sites import DEPOT

Route = tuple[int, ...]  # site indices in driving order, with RELOAD between its trips
RELOAD = DEPOT  # stands for the vehicle's own depot
NEW = -1  # the identity of a route that stems from none of the user's
NO_ROUTE = -1  # in place of a site's first route
_USUAL = {"kinds": 0, "backups": (), "groups": EVERY_DAY, "keys": ()}
_USUAL |= {"identities": NEW, "names": ""}


@dataclass(frozen=True)
class Plan:
    """The fixed routes. A site may lie on several or on none, but only once on each trip.

    Plans are equal if they are driven alike, whatever their routes are called.
    """

    routes: tuple[Route, ...]
    kinds: tuple[int, ...] = ()  # [route] of vehicle; all of the first, unless given
    backups: tuple[Route, ...] = ()  # [route] its stops whose first route is another
    groups: tuple[str, ...] = ()  # [route] the name of the days on which it runs
    keys: tuple[tuple[str, ...], ...] = ()  # [route] of those days; none if it runs on all
    # [route] the number that it keeps while its stops change; no other of its group has it
    identities: tuple[int, ...] = field(default=(), compare=False)
    names: tuple[str, ...] = field(default=(), compare=False)  # [route] such as its driver's

    def __post_init__(self) -> None:
        for name, usual in _USUAL.items():
            values = tuple(getattr(self, name)) or (usual,) * len(self.routes)
            object.__setattr__(self, name, values)
        for route, _ in self.items():
            trips = trips_of(route)
            if not route or route != joined_trips(trips) or any(len({*t}) < len(t) for t in trips):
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
        names: Iterable[str] = (),
    ) -> "Plan":
        """Return the plan of these routes, less the empty ones."""
        given, rows = (kinds, backups, groups, keys, identities, names), list[tuple[Any, ...]]()
        more: Any = (
            chain(each, repeat(usual)) for each, usual in zip(given, _USUAL.values(), strict=True)
        )
        for route, kind, spare, group, days, identity, name in zip(routes, *more, strict=False):
            if stops := joined_trips(trips_of(tuple(map(int, route)))):
                own = tuple(filter(set(spare).__contains__, sites_on(stops)))
                rows.append((stops, int(kind), own, group, days, int(identity), name))
        return cls(*zip(*rows, strict=True)) if rows else cls(())

    def items(self) -> list[tuple[Route, int]]:
        return list(zip(self.routes, self.kinds, strict=True))

    def visits(self, sites: int) -> Int64Array:
        """Return on how many routes each site lies."""
        listed = chain(*map(sites_on, self.routes))
        return np.bincount(np.fromiter(listed, np.int64), minlength=sites)

    @cached_property
    def most_trips(self) -> int:
        return 1 + max((route.count(RELOAD) for route in self.routes), default=0)

    def with_routes(self, routes: Iterable[Iterable[int]]) -> "Plan":
        """Return the plan with other stops on each of its routes."""
        return Plan.of(
            routes, self.kinds, self.backups, self.groups, self.keys, self.identities, self.names
        )

    def first_routes(self, sites: int) -> Int32Array:
        """Return the place of the first route on which each site is no backup, or NO_ROUTE."""
        first = np.full(sites, NO_ROUTE, np.int32)
        for place in reversed(range(len(self.routes))):
            first[list({*self.routes[place]} - {RELOAD, *self.backups[place]})] = place
        return first

    def with_first_routes(self, *choices: Int32Array) -> "Plan":
        """Give each site of a plan without groups one first route, and make its others backups.

        Each choice is a place for every site. The earliest that visits the site counts, or else the
        first route that it has now, or else any.
        """
        first, sites = dict[int, int](), 1 + max(map(max, self.routes), default=0)
        stops = list(enumerate(map(sites_on, self.routes)))
        visits = [(place, site) for place, route in stops for site in route]
        for choice in (*choices, self.first_routes(sites)):
            first = {site: place for place, site in visits if choice[site] == place} | first
        first = {site: place for place, site in reversed(visits)} | first
        backups = (tuple(s for s in route if first[s] != n) for n, route in stops)
        return replace(self, backups=tuple(backups))

    def with_backups(self) -> "Plan":
        """Return the plan in which each site has just one first route in each group."""
        return Plan.joined(group.with_first_routes() for group in self.by_group())

    @property
    def has_identities(self) -> bool:
        return any(identity != NEW for identity in self.identities)

    def numbered(self) -> "Plan":
        """Return the plan with its routes' numbers as their identities, so that they last."""
        return replace(self, identities=self.route_numbers)

    def by_number(self) -> "Plan":
        """Return each group's routes in the order of their numbers, as a folder gives them back.

        A day's answer depends on that order.
        """
        return Plan.joined(own.only(np.argsort(own.route_numbers)) for own in self.by_group())

    @cached_property
    def route_numbers(self) -> tuple[int, ...]:
        """Return the numbers that users see. Routes without an identity count from 1."""
        return tuple(n + 1 if its == NEW else its for n, its in enumerate(self.identities))

    def label(self, place: int) -> str:
        return route_label(self.route_numbers[place], self.names[place])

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

    def by_group(self) -> list["Plan"]:
        groups = np.array(self.groups, object)
        return [self.only(np.flatnonzero(groups == own)) for own in dict.fromkeys(self.groups)]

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


def trips_of(route: Route) -> list[Route]:
    if RELOAD not in route:
        return [route]
    return [tuple(trip) for is_trip, trip in groupby(route, lambda s: s != RELOAD) if is_trip]


def joined_trips(trips: Iterable[Iterable[int]]) -> Route:
    """Return the route of these trips, less the empty ones."""
    return tuple(chain(*((RELOAD, *trip) for trip in map(tuple, trips) if trip)))[1:]


def sites_on(route: Route) -> Route:
    """Return the route's sites, each once."""
    return (
        tuple(site for site in dict.fromkeys(route) if site != RELOAD) if RELOAD in route else route
    )


def path_of(depot: int, route: Iterable[int]) -> list[int]:
    """Return the places that a route drives through, from its depot and back."""
    return [depot if site == RELOAD else site for site in (RELOAD, *route, RELOAD)]


def numbered_stops(route: Route) -> list[tuple[int, int, int]]:
    """Return each visit's trip, stop and site. Stops count on through the trips, from 0."""
    visits = ((number, site) for number, trip in enumerate(trips_of(route)) for site in trip)
    return [(trip, stop, site) for stop, (trip, site) in enumerate(visits)]


def route_label(number: int, name: str | None) -> str:
    return f"{number} ({name})" if name else str(number)
