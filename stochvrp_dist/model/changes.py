"""How a plan differs from the routes driven today, and how far it may."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, Int32Array, Int64Array
from stochvrp_dist.model.plan import NEW, Plan, Route, joined_trips, sites_on, trips_of
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.options.table import PlanOptions

BACKUP_LIKENESS = 0.1  # of a visit to a site's first route, when routes are matched


class Move(NamedTuple):
    site: int
    before: int  # the number of its first route
    after: int | None
    group: str


@dataclass(frozen=True, eq=False)
class ChangeLimit:
    """The limit on one group's change. A site has moved once its home route does not visit it."""

    start: Plan
    home: Int32Array  # [site] the identity of its first route today, or NEW if it is free to move
    pinned: BoolArray  # [site]
    most_moved: int
    keeps_order: bool  # and the vehicles, and no route is opened

    @classmethod
    def of(cls, sites: Sites, options: PlanOptions, start: Plan | None) -> "ChangeLimit | None":
        if start is None:
            return None
        home, pinned = first_identities(start, len(sites)), np.zeros(len(sites), bool)
        pinned[list(sites.pinned)] = True
        most = options.most_moved(int((home != NEW).sum()))
        if most is None:
            home[~pinned] = NEW
            if (home == NEW).all():
                return None
        return cls(start, home, pinned, most or 0, options.keep is not None)

    @property
    def weights(self) -> Int64Array:
        """Return how many moves each site counts for. A pinned one alone exceeds the limit."""
        return np.where(self.pinned, self.most_moved + 1, 1)

    def home_routes(self, plan: Plan) -> Int32Array:
        """Return the place of each site's home route where that visits it, or else NEW."""
        places = np.full(len(self.home), NEW, np.int32)
        for place, identity in enumerate(plan.identities):
            places[list(self._at_home(plan.routes[place], identity))] = place
        return places

    def moves(self, plan: Plan) -> Int64Array:
        """Return how many moves each site counts for in this plan."""
        return np.asarray(self.weights * (self.home != NEW) * (self.home_routes(plan) == NEW))

    def allows(self, plan: Plan) -> bool:
        if self.keeps_order and not self._layout(plan).items() <= self._layout(self.start).items():
            return False
        return int(self.moves(plan).sum()) <= self.most_moved

    def _layout(self, plan: Plan) -> dict[int, tuple[Route, int]]:
        routes = zip(plan.identities, plan.items(), strict=True)
        return {
            its: (joined_trips(self._at_home(trip, its) for trip in trips_of(route)), kind)
            for its, (route, kind) in routes
        }

    def _at_home(self, route: Route, identity: int) -> Route:
        return tuple(site for site in route if self.home[site] == identity != NEW)


def first_identities(plan: Plan, sites: int) -> Int32Array:
    """Return the identity of each site's first route, or NEW."""
    return np.array([*plan.identities, NEW], np.int32)[plan.first_routes(sites)]


def moves_between(start: Plan, plan: Plan, sites: int, group: str) -> list[Move]:
    """List the sites of one group's routes today that have another first route, or none."""
    before, after = (first_identities(each, sites).tolist() for each in (start, plan))
    return [
        Move(site, old, None if new == NEW else new, group)
        for site, (old, new) in enumerate(zip(before, after, strict=True))
        if old not in (NEW, new)
    ]


def succeeding(plan: Plan, old: Plan, pinned: tuple[int, ...] = ()) -> Plan:
    """Give the routes the identities of old ones, so that as many sites as possible keep theirs."""
    identities = [NEW] * len(plan.routes)
    if old.has_identities and plan.routes:
        from scipy.optimize import linear_sum_assignment  # slow to load

        likeness = _likeness(plan, old, set(pinned))
        for place, other in zip(*linear_sum_assignment(likeness, maximize=True), strict=True):
            identities[place] = old.identities[other] if likeness[place, other] else NEW
    return replace(plan, identities=tuple(identities))


def _likeness(plan: Plan, old: Plan, pinned: set[int]) -> np.ndarray:
    """Return [route, old route] how many sites they share. A pinned one outweighs all others."""
    visits, decisive = defaultdict[int, list[tuple[int, bool]]](list), sum(map(len, plan.routes))
    for other, (route, backups) in enumerate(zip(old.routes, old.backups, strict=True)):
        for site in sites_on(route):
            visits[site].append((other, site not in backups))
    likeness = np.zeros((len(plan.routes), len(old.routes)))
    for place, (route, backups) in enumerate(zip(plan.routes, plan.backups, strict=True)):
        for site in sites_on(route):
            for other, was_first in visits[site]:
                own = 1 if site not in backups else BACKUP_LIKENESS
                likeness[place, other] += own * (1 if was_first else BACKUP_LIKENESS)
                likeness[place, other] += decisive * (was_first and site in pinned)
    return likeness
