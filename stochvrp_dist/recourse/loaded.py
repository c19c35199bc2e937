"""The orders of one day that are on their vehicles already, and stay there."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray
from stochvrp_dist.kernels.network import NOWHERE, Network
from stochvrp_dist.model.plan import NO_ROUTE, Route
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.recourse.state import ALONE
from stochvrp_dist.recourse.workspace import LOADED, Workspace
from stochvrp_dist.routing.network import for_kernels


class LoadedTrip(NamedTuple):
    stops: Route
    kind: int
    after: int = NO_ROUTE  # the fixed route whose vehicle drives it
    is_next: bool = False  # of the vehicle that drives the trip before


class Loaded(NamedTuple):
    """Routes are given by their place.

    Of a split order, `rides` and `trips` have the last load. Where days are answered by shift, they
    have the full loads too, as `parts_of` numbers them.
    """

    rides: dict[int, tuple[int, int]]  # the fixed route of each site, and its trip
    trips: list[LoadedTrip]
    full_loads: dict[int, int]  # the site of each fixed route that has one
    direct_trips: list[int]  # the site of each full load that has a trip of its own

    def busy(self, routes: int) -> BoolArray:
        return np.isin(np.arange(routes), [route for route, _ in self.rides.values()])

    def put_in(self, work: Workspace) -> Workspace:
        """Return a workspace whose days begin with these orders in place."""
        routes, each, rules = len(work.plan.kind), work.plan.trips, work.network.rules
        steps = [
            (site, each * route + trip, NOWHERE, DEPOT, NOWHERE, NOWHERE, ALONE)
            for site, (route, trip) in self.rides.items()
        ]
        for number, (stops, kind, after, is_next) in enumerate(self.trips):
            earlier = NOWHERE if after == NO_ROUTE else each * (after + 1) - 1
            is_alone = after == NO_ROUTE and (rules is None or rules.fleet["goes_alone"][kind])
            berth = (
                routes + number - 1 if is_next else earlier,
                NOWHERE,
                ALONE if is_alone else kind,
            )
            pairs = zip(stops, (DEPOT, *stops), strict=False)
            steps += [(site, NOWHERE, number, previous, *berth) for site, previous in pairs]
        loaded = np.array(steps, LOADED)
        work.is_loaded[loaded["site"]], network = True, self._with_kinds_kept(work.network)
        counts = np.where(work.is_loaded, 0, work.plan.route_count)
        plan, visits = (own._replace(route_count=counts) for own in (work.plan, work.visits))
        return work._replace(loaded=loaded, network=network, plan=plan, visits=visits)

    def _with_kinds_kept(self, network: Network) -> Network:
        """Bar other kinds from the trips' sites, or the search might change their vehicles."""
        if network.rules is None:
            return network
        sites = network.rules.sites.copy()
        for trip in self.trips:
            sites["kinds"][list(trip.stops)] = 1 << trip.kind
            sites["unserved_cost"][list(trip.stops)] = np.inf
        return network._replace(rules=network.rules._replace(sites=for_kernels(sites)))


NOTHING_LOADED = Loaded({}, [], {}, [])
