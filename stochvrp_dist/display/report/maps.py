"""Maps of the fixed routes, and of one day's recourse."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import count

import numpy as np

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.display.report.markup import Content, Markup, joined, points, tag
from stochvrp_dist.display.report.scale import Scale
from stochvrp_dist.display.report.tiles import Tiles, mercator
from stochvrp_dist.model.drivers import drivers_of
from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.lines import Distances
from stochvrp_dist.model.plan import Plan, Route, joined_trips, numbered_stops, sites_on, trips_of
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import DEPOT, Sites
from stochvrp_dist.model.unit_names import UnitNames

WIDTH, TALLEST, LOWEST, MARGIN = 1000.0, 820.0, 240.0, 24.0
COLOURS = 10  # in the style sheet
CROWDED = 300  # sites
LANDMARKS = 300
LONGEST_NAME = 24  # letters
ARROWS, ARROW = 2, "M-3 -4L3 0L-3 4"  # on each route
ONE_SPOT = 1e-5  # degrees for each point, if all sites lie in one place


class Maps:
    """Routes are known to the page's script by their place in the plan, from 1."""

    def __init__(
        self, problem: RoutingProblem, plan: Plan, units: UnitNames, tiles: Tiles | None = None
    ) -> None:
        sites = problem.sites
        self._sites, self._vehicles, self._plan = sites, problem.vehicles, plan
        places, world = flat_positions(sites) * (1, -1), 1.0
        if tiles:
            places, world = mercator(sites)
            places = places * world
        scale = Scale.of(sites, places, units)
        middle = (places.min(axis=0) + places.max(axis=0)) / 2
        room = np.array([WIDTH, TALLEST]) - 2 * MARGIN
        per_point = (np.ptp(places, axis=0) / room).max() or (ONE_SPOT if tiles else 0)
        places, self._bar = (places - middle) / (per_point or 1), scale.bar(WIDTH * per_point)
        self._height = max(LOWEST, float(np.ptp(places[:, 1])) + 2 * MARGIN)
        centre = np.array([WIDTH, self._height]) / 2
        self._places, self._street_map = places + centre, Markup("")
        if tiles:  # the script needs the world's corner and its size, in the map's points
            where = " ".join(map(str, [*(centre - middle / per_point), world / per_point]))
            self._street_map = tag("g", class_="tiles", data_url=tiles.url, data_world=where)
        self._groups = list(dict.fromkeys(plan.groups)) or [EVERY_DAY]
        self.colours = self._colours()
        if plan.has_groups:
            self.colours = [(driver - 1) % COLOURS for driver in drivers_of(plan)]

    def routes_at(self, group: str | None = None) -> defaultdict[int, list[int]]:
        """Return the places of each site's routes in the group, or in any; backups last."""
        plan, found = self._plan, defaultdict[int, list[int]](list)
        numbers = range(len(plan.routes)) if group is None else plan.numbers_on(group)
        visits = [
            (site in plan.backups[n], n, site) for n in numbers for site in sites_on(plan.routes[n])
        ]
        for _, number, site in sorted(visits):
            found[site].append(number)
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
        stops = (tag("g", self._dot(s), tag("title", self._sites.label(s))) for s in visited)
        recourse = tag("g", self._lines(trips), stops, class_="recourse")
        return self._frame("One day's recourse routes", fixed, recourse, map(self._name, visited))

    def of_change(self, title: str, routes: Plan, key: str, moved: Collection[int]) -> Markup:
        """Draw one group's routes, before or after, with the sites that move ringed and named."""
        own = self._plan.numbers_on(key)
        colour_of = {self._plan.route_numbers[place]: self.colours[place] for place in own}
        unused = (c % COLOURS for c in count() if c >= COLOURS or c not in colour_of.values())
        first, drawn = routes.first_routes(len(self._sites)), []
        for place, line in enumerate(self._lines(routes)):
            colour = colour_of.get(routes.route_numbers[place])
            dots = [
                tag("g", self._dot(site), self._dot(site, "core"), class_="moved")
                if site in moved
                else self._dot(site)
                for site in np.flatnonzero(first == place).tolist()
            ]
            name = tag("title", f"Route {routes.label(place)}")
            drawn.append(
                tag("g", line, dots, name, class_=f"c{next(unused) if colour is None else colour}")
            )
        return self._frame(title, drawn, map(self._name, moved))

    def _layer(self, group: str) -> Content:
        numbers, routes_at = self._plan.numbers_on(group), self.routes_at(group)
        routes = [
            tag(
                "g",
                line,
                tag("title", f"Route {self._plan.label(n)}"),
                class_=f"route c{self.colours[n]}",
                data_route=n + 1,
            )
            for n, line in zip(numbers, self._lines(self._plan.on(group)), strict=True)
        ]
        sites = [site for site in range(len(self._sites)) if site not in self._sites.depots]
        sites.sort(key=lambda site: len(routes_at[site]))
        names = [self._name(site, routes_at[site]) for site in sites]
        return [routes, [self._site(site, routes_at[site]) for site in sites], names]

    def _name(self, site: int, routes: Sequence[int] = ()) -> Markup:
        """Label a site, with its stop on its first route. The script shows the labels that fit."""
        x, y = self._places[site]
        stops = [str(1 + _stop_of(self._plan.routes[route], site)) for route in routes]
        where = {"data_on": _listed(routes), "data_stops": " ".join(stops)} if routes else {}
        name = self._sites.name_of(site) or self._sites.ids[site]
        name = name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…"
        return tag("text", tag("tspan", stops[:1]), f" {name}", x=x, y=y, class_="name", **where)

    def _frame(self, label: str, *layers: Content, **attributes: object) -> Markup:
        depots = [
            tag("g", self._dot(depot), tag("title", self._sites.label(depot)), class_="depot")
            for depot in self._sites.depots
        ]
        drawn = tag(
            "svg",
            self._street_map,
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
            [
                line
                for trip in trips_of(
                    joined_trips(trips_of(tuple(s for s in route if s not in spare))) or route
                )
                for line in self._line(trip, self._vehicles[kind].depot)
            ]
            for route, kind, spare in zip(plan.routes, plan.kinds, plan.backups, strict=True)
        ]

    def _line(self, route: Route, depot: int) -> list[Markup]:
        """Draw a route. The legs to and from the depot are apart, so that they can be faint."""
        legs = [route[0], depot, route[-1]]
        lines = [
            tag("polyline", points=points(*self._places[stops].T), class_=kind)
            for kind, stops in (("legs", legs), ("way", list(route)))
        ]
        return lines + self._arrows(route if route[1:] else (depot, *route))

    def _arrows(self, stops: Route) -> list[Markup]:
        """Show the direction on the longest legs."""
        places = self._places[list(stops)]
        steps, arrows = np.diff(places, axis=0), []
        for leg in np.argsort(-np.hypot(*steps.T), kind="stable")[:ARROWS]:
            (x, y), (east, south) = places[leg] + steps[leg] / 2, steps[leg]
            turned = (
                f"translate({x:.1f} {y:.1f})rotate({math.degrees(math.atan2(south, east)):.0f})"
            )
            arrows.append(tag("g", tag("path", d=ARROW, class_="arrow"), transform=turned))
        return arrows

    def _site(self, site: int, routes: list[int]) -> Markup:
        firsts = [n for n in routes if site not in self._plan.backups[n]] or routes
        kind = "off" if not firsts else "shared" if firsts[1:] else f"c{self.colours[firsts[0]]}"
        labels = ", ".join(map(self._plan.label, routes))
        served = f"route{'s' * bool(routes[1:])} {labels}" if routes else "no route"
        ring = self._dot(site, "core") if len(firsts) != 1 else ""
        title = tag("title", f"{self._sites.label(site)}: {served}")
        return tag(
            "g", self._dot(site), ring, title, class_=f"site {kind}", data_route=_listed(routes)
        )

    def _dot(self, site: int, kind: str = "dot") -> Markup:
        """Draw a site as a line of no length, whose width does not grow with the zoom."""
        x, y = self._places[site]
        return tag("path", d=f"M{x:.1f} {y:.1f}h0", class_=kind)

    def _colours(self) -> list[int]:
        """Give each route the colour whose nearest other use is farthest away."""
        centres = [self._places[list(sites_on(route))].mean(axis=0) for route in self._plan.routes]
        colours: list[int] = []
        for centre in centres:
            nearest = np.full(COLOURS, np.inf)
            for other, colour in zip(centres, colours, strict=False):
                nearest[colour] = min(nearest[colour], math.dist(centre, other))
            colours.append(int(nearest.argmax()))
        return colours


def _stop_of(route: Route, site: int) -> int:
    return next(stop for _, stop, its in numbered_stops(route) if its == site)


def _listed(routes: Sequence[int]) -> str:
    return " ".join(str(place + 1) for place in routes)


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
