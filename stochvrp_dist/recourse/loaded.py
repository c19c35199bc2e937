"""The orders of one day that are on their vehicles already, and stay there."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray
from stochvrp_dist.kernels.network import NOWHERE, Network
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.workspace import STEP, Workspace
from stochvrp_dist.routing.network import for_kernels


class Loaded(NamedTuple):
    """Of a split order, `rides` and `trips` have the last load. Routes are given by their place."""

    rides: dict[int, int]  # the fixed route of each site
    trips: list[tuple[Route, int]]  # each with its kind of vehicle
    full_loads: dict[int, int]  # the site of each fixed route that has one
    direct_trips: list[int]  # the site of each full load that has a trip of its own

    def busy(self, routes: int) -> BoolArray:
        return np.isin(np.arange(routes), list(self.rides.values()))

    def put_in(self, work: Workspace) -> Workspace:
        """Return a workspace whose days begin with these orders in place."""
        steps = [(site, route, NOWHERE, DEPOT) for site, route in self.rides.items()]
        for number, (trip, _) in enumerate(self.trips):
            pairs = zip(trip, (DEPOT, *trip), strict=False)
            steps += [(site, NOWHERE, number, previous) for site, previous in pairs]
        loaded = np.array(steps, STEP)
        work.is_loaded[loaded["site"]], work.visits.route_count[loaded["site"]] = True, 0
        return work._replace(loaded=loaded, network=self._with_kinds_kept(work.network))

    def _with_kinds_kept(self, network: Network) -> Network:
        """Bar other kinds from the trips' sites, or the search might change their vehicles."""
        if network.rules is None:
            return network
        sites = network.rules.sites.copy()
        for trip, kind in self.trips:
            sites["kinds"][list(trip)] = 1 << kind
        return network._replace(rules=network.rules._replace(sites=for_kernels(sites)))


NOTHING_LOADED = Loaded({}, [], {}, [])
