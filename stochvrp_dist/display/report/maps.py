"""Maps of the fixed routes, and of one day's recourse."""

import math
from collections import defaultdict

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.display.report.markup import Content, Markup, joined, points, tag
from stochvrp_dist.display.report.scale import Scale
from stochvrp_dist.model.drivers import drivers_of
from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.lines import Distances
from stochvrp_dist.model.plan import Plan, Route
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import DEPOT, Sites
from stochvrp_dist.model.unit_names import UnitNames

WIDTH, TALLEST, LOWEST, MARGIN = 1000.0, 820.0, 240.0, 24.0
COLOURS = 10  # in the style sheet
CROWDED = 300  # sites
LANDMARKS = 300


class Maps:
    def __init__(self, problem: RoutingProblem, plan: Plan, units: UnitNames) -> None:
        sites = problem.sites
        self._sites, self._vehicles, self._plan = sites, problem.vehicles, plan
        places = flat_positions(sites) * (1, -1)
        scale = Scale.of(sites, places, units)
        places = places - (places.min(axis=0) + places.max(axis=0)) / 2
        room = np.array([WIDTH, TALLEST]) - 2 * MARGIN
        per_point = (np.ptp(places, axis=0) / room).max()
        places, self._bar = places / (per_point or 1), scale.bar(WIDTH * per_point)
        self._height = max(LOWEST, float(np.ptp(places[:, 1])) + 2 * MARGIN)
        self._places = places + np.array([WIDTH, self._height]) / 2
        self._groups = list(dict.fromkeys(plan.groups)) or [EVERY_DAY]
        self.colours = self._colours()
        if plan.has_groups:
            self.colours = [(driver - 1) % COLOURS for driver in drivers_of(plan)]

    def routes_at(self, group: str | None = None) -> defaultdict[int, list[int]]:
        """Return each site's routes on a day of the group, or on any; from 1, and backups last."""
        plan, found = self._plan, defaultdict[int, list[int]](list)
        numbers = range(len(plan.routes)) if group is None else plan.numbers_on(group)
        visits = [(site in plan.backups[n], n, site) for n in numbers for site in plan.routes[n]]
        for _, number, site in sorted(visits):
            found[site].append(number + 1)
        return found

    def of_plan(self) -> Markup:
        layers = [
            tag("g", self._layer(group), class_="layer" + " shown" * (n == 0), data_layer=n)
            for n, group in enumerate(self._groups)
        ]
        return self._frame("The fixed routes", layers, id="map")

    def of_day(self, key: str, trips: Plan) -> Markup:
        fixed = tag("g", self._lines(self._plan.on(key)), class_="backdrop")
        visited = dict.fromkeys(site for trip in trips.routes for site in trip)
        stops = (tag("g", self._dot(s), tag("title", self._sites.ids[s])) for s in visited)
        recourse = tag("g", self._lines(trips), stops, class_="recourse")
        return self._frame("One day's recourse routes", fixed, recourse)

    def _layer(self, group: str) -> Content:
        numbers, routes_at = self._plan.numbers_on(group), self.routes_at(group)
        routes = [
            tag(
                "g",
                line,
                tag("title", f"Route {n + 1}"),
                class_=f"route c{self.colours[n]}",
                data_route=n + 1,
            )
            for n, line in zip(numbers, self._lines(self._plan.on(group)), strict=True)
        ]
        sites = [site for site in range(len(self._sites)) if site not in self._sites.depots]
        sites.sort(key=lambda site: len(routes_at[site]))
        return [routes, [self._site(site, routes_at[site]) for site in sites]]

    def _frame(self, label: str, *layers: Content, **attributes: object) -> Markup:
        depots = [
            tag("g", self._dot(depot), tag("title", self._sites.ids[depot]), class_="depot")
            for depot in self._sites.depots
        ]
        drawn = tag(
            "svg",
            layers,
            depots,
            viewBox=f"0 0 {WIDTH:.0f} {self._height:.0f}",
            class_="map crowded" if len(self._sites) > CROWDED else "map",
            role="img",
            aria_label=label,
            **attributes,
        )
        return joined([drawn, self._bar])

    def _lines(self, plan: Plan) -> list[list[Markup]]:
        """Draw each route, without the stops for which it is only a backup."""
        return [
            self._line(
                tuple(s for s in route if s not in spare) or route, self._vehicles[kind].depot
            )
            for route, kind, spare in zip(plan.routes, plan.kinds, plan.backups, strict=True)
        ]

    def _line(self, route: Route, depot: int) -> list[Markup]:
        """Draw a route. The legs to and from the depot are apart, so that they can be faint."""
        legs = [route[0], depot, route[-1]]
        return [
            tag("polyline", points=points(*self._places[stops].T), class_=kind)
            for kind, stops in (("legs", legs), ("way", list(route)))
        ]

    def _site(self, site: int, routes: list[int]) -> Markup:
        firsts = [n for n in routes if site not in self._plan.backups[n - 1]] or routes
        kind = (
            "off" if not firsts else "shared" if firsts[1:] else f"c{self.colours[firsts[0] - 1]}"
        )
        served = (
            f"route{'s' * bool(routes[1:])} {', '.join(map(str, routes))}" if routes else "no route"
        )
        ring = self._dot(site, "core") if len(firsts) != 1 else ""
        title, listed = (
            tag("title", f"{self._sites.ids[site]}: {served}"),
            " ".join(map(str, routes)),
        )
        return tag("g", self._dot(site), ring, title, class_=f"site {kind}", data_route=listed)

    def _dot(self, site: int, kind: str = "dot") -> Markup:
        """Draw a site as a line of no length, whose width does not grow with the zoom."""
        x, y = self._places[site]
        return tag("path", d=f"M{x:.1f} {y:.1f}h0", class_=kind)

    def _colours(self) -> list[int]:
        """Give each route the colour whose nearest other use is farthest away."""
        centres = [self._places[list(route)].mean(axis=0) for route in self._plan.routes]
        colours: list[int] = []
        for centre in centres:
            nearest = np.full(COLOURS, np.inf)
            for other, colour in zip(centres, colours, strict=False):
                nearest[colour] = min(nearest[colour], math.dist(centre, other))
            colours.append(int(nearest.argmax()))
        return colours


def flat_positions(sites: Sites) -> FloatArray:
    """Return each site's [east, north] position, on one scale."""
    if sites.coordinates is None or not np.ptp(sites.coordinates, axis=0).any():
        return _from_distances(sites.distance)
    if not sites.geographic:
        return sites.coordinates
    lon, lat = sites.coordinates.T
    east = (lon - lon[DEPOT] + 180) % 360 - 180  # whole across the date line
    return np.column_stack([east * np.cos(np.radians(lat.mean())), lat])


def _from_distances(distance: Distances) -> FloatArray:
    """Place the sites by multidimensional scaling of their distances to some of them."""
    marks = np.unique(np.linspace(0, len(distance) - 1, LANDMARKS).astype(int))
    squares = ((distance[:, marks] + distance[marks].T) / (distance.max() or 1)) ** 2
    squares -= squares[marks].mean(axis=0)
    inner = -(squares[marks] - squares[marks].mean(axis=1, keepdims=True)) / 2
    values, vectors = np.linalg.eigh(inner)
    sizes = np.sqrt(np.maximum(values[:-3:-1], 0))
    return np.asarray(-squares @ (vectors[:, :-3:-1] / np.where(sizes > 1e-6, sizes, np.inf)) / 2)
