"""Driver sheets: a page for each trip of one day, made to be printed."""

import math
import unicodedata
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from stochvrp_dist.display.loading_list import (
    breaks_among,
    shown_loads,
    shows_driver,
    stop_numbers,
    trips_in,
    work_of,
)
from stochvrp_dist.display.records import orders_left
from stochvrp_dist.display.report.maps import flat_positions
from stochvrp_dist.display.report.markup import Content, Markup, row, table, tag
from stochvrp_dist.display.report.page import web_page
from stochvrp_dist.display.report.scale import Scale
from stochvrp_dist.display.report.sheet_map import sheet_map
from stochvrp_dist.display.text import counted, printable, quantity, rounded
from stochvrp_dist.model.clock import nearest_minute
from stochvrp_dist.model.plan import route_label
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.unit_names import UnitNames
from stochvrp_dist.model.vehicle import VehicleType
from stochvrp_dist.store import schemas

if TYPE_CHECKING:
    from stochvrp_dist.pipeline.results import LoadingList

NOT_SERVED = "Not served", "No vehicle can bring these sites' orders, and they are on no sheet."
LEFT = "Left", "These sites' orders are left at their price, and are on no sheet."
TAKE_OFF = "Take off", "These sites' orders must come off the vehicles that they were loaded on."
Route = dict[str, Any]  # a row of the loading list's routes


class Density(NamedTuple):
    """A layout of sheets.css, with the room that it has on A4 and on Letter."""

    name: str
    columns: int
    lines: int  # in a column
    letters: int  # in a line, for the site and the figures


DENSITIES = (
    Density("roomy", 1, 23, 72),
    Density("close", 1, 39, 92),
    Density("double", 2, 46, 48),
    Density("triple", 3, 64, 38),
)


def driver_sheets(
    loading: "LoadingList", problem: RoutingProblem, units: UnitNames, day: str | None
) -> bytes:
    when = ", ".join(dict.fromkeys(filter(None, (day, loading.group))))
    sheets = _Sheets(problem, units, when)
    pages = [sheets.of(trip) for route in loading.routes.to_pylist() for trip in trips_in(route)]
    others = loading.unserved, orders_left(loading), loading.unloaded
    for heading, sites in zip((NOT_SERVED, LEFT, TAKE_OFF), others, strict=True):
        index = problem.sites.index
        labels = [problem.sites.label(index[site]) if site in index else site for site in sites]
        listed = tag("ul", (tag("li", _text(label)) for label in labels))
        page = tag("section", tag("h1", heading[0]), tag("p", heading[1]), listed, class_="sheet")
        pages += [page] if sites else []
    title = f"Driver sheets{when and ', '}{printable(when)}"
    content = pages or tag("p", "No route runs on this day.")
    # The list itself goes with the page, for `dispatch --loaded` to read.
    return web_page(
        title, content, "sheets.css", settings={"deliveries": loading.deliveries.to_pylist()}
    )


class _Sheets:
    def __init__(self, problem: RoutingProblem, units: UnitNames, when: str) -> None:
        self._problem, self._sites, self._units, self._when = problem, problem.sites, units, when
        self._places = flat_positions(self._sites) * (1, -1)
        self._scale = Scale.of(self._sites, self._places, units)

    def of(self, route: Route) -> Markup:
        vehicle = self._problem.vehicles[self._problem.kind_named[route.get("vehicle", "")]]
        kind = "Route" if route["stage"] == schemas.FIXED else "Extra trip"
        driver = f", driver {route['driver']}" if shows_driver(route) else ""
        label = route_label(route["route"], route.get("name"))
        header = tag(
            "header",
            tag("h1", _text(f"{kind} {label}{route['title']}{driver}")),
            tag("p", _text(self._when)),
        )
        if not route["stops"]:
            return tag(
                "section", header, tag("p", f"Nothing to {work_of(self._sites)}."), class_="sheet"
            )
        density, columns = self._layout(route, vehicle)
        places = self._places[
            [vehicle.depot, *(self._sites.index[s["site"]] for s in route["stops"])]
        ]
        drawn = sheet_map(places, stop_numbers(route["stops"]), self._scale)
        top = tag("div", self._facts(route, vehicle), drawn, class_="top")
        tables = tag(
            "div", (table(self._headings(route), rows) for rows in columns), class_="stops"
        )
        return tag("section", header, top, tables, class_=f"sheet {density.name}")

    def _facts(self, route: Route, vehicle: VehicleType) -> Markup:
        sites, units = self._sites, self._units
        served = sum(not self._is_idle(stop) for stop in route["stops"])
        facts = {
            "From": sites.label(vehicle.depot),
            "Vehicle": vehicle.name if self._problem.fleet else "",
        }
        rows = list(facts.items())
        if self._problem.clock:
            rows += [
                (
                    "Load from" if self._problem.clock.service[vehicle.depot] else "Leave",
                    nearest_minute(route["departure"]),
                ),
                ("Back", nearest_minute(route["return"])),
            ]
        shown, rooms = shown_loads(sites, route["stops"]), sites.for_each_load(vehicle.capacity)
        for name, room, unit in zip(sites.loads, rooms, units.loads, strict=True):
            total = quantity(route["load" if name == "demand" else name])
            rows += [(self._title(name), f"{total} of {quantity(room, unit)}")] * (name in shown)
        rows.append(("Distance", rounded(route["length"], 100 * route["length"], units.distance)))
        passed = f" at {counted(len(route['stops']), 'stop')}" if route["stops"][served:] else ""
        orders = (
            "Collections" if shown == sites.pickups else "Calls" if sites.pickups else "Deliveries"
        )
        rows.append((orders, f"{served:,}{passed}"))
        return tag("dl", ([tag("dt", _text(name)), tag("dd", _text(v))] for name, v in rows if v))

    def _headings(self, route: Route) -> list[str]:
        times = ["Time"] if self._problem.clock else []
        times += ["Open"] if self._has_windows(route["stops"]) else []
        return [
            "",
            "Stop",
            *times,
            *(printable(self._title(name)) for name in shown_loads(self._sites, route["stops"])),
            "Done",
        ]

    def _has_windows(self, stops: list[Route]) -> bool:
        return any(self._window(self._sites.index[stop["site"]]) for stop in stops)

    def _window(self, site: int) -> str:
        if (clock := self._problem.clock) is None:
            return ""
        return ", ".join(_span(*window) for window in clock.windows_of(site))

    def _title(self, load: str) -> str:
        if load in self._sites.pickups:
            return "Collect" if load == "demand" else f"Collect {load}"
        return "Load" if load == "demand" else load

    def _is_idle(self, stop: Route) -> bool:
        return not any(stop[name] for name in self._sites.loads)

    def _layout(self, route: Route, vehicle: VehicleType) -> tuple[Density, list[list[Markup]]]:
        """Choose the largest type in which the stops fit one page, and put them in columns."""
        stops, breaks = route["stops"], breaks_among(route, vehicle)
        has_windows, loads = self._has_windows(stops), shown_loads(self._sites, stops)
        cells = [self._cells(stop, has_windows, loads) for stop in stops]
        numbers = stop_numbers(stops)
        rows = [self._row(numbers[n], stop, *cells[n]) for n, stop in enumerate(stops)]
        blank = [""] * len(cells[0][1])
        for place, words in reversed(breaks):
            cells.insert(place, ([words], blank))
            rows.insert(place, row("", words, *blank, "", class_="break"))
        figures = sum(
            3 + max(5, *(len(own[n]) for _, own in cells)) for n in range(len(cells[0][1]))
        )
        for density in DENSITIES:
            room = max(8, density.letters - figures)
            lines = np.cumsum([math.ceil(_width(" ".join(words)) / room) for words, _ in cells])
            if lines[-1] <= density.columns * density.lines:
                break
        column = (lines - 1) * density.columns // lines[-1]
        return density, [[rows[n] for n in np.flatnonzero(column == c)] for c in np.unique(column)]

    def _cells(
        self, stop: Route, has_windows: bool, loads: tuple[str, ...]
    ) -> tuple[list[str], list[str]]:
        """Return the words that name the site, and the stop's figures."""
        sites, site = self._sites, self._sites.index[stop["site"]]
        words = [
            texts[site]
            for texts in (sites.ids, sites.names, sites.addresses)
            if texts and texts[site]
        ]
        times = [""] if self._problem.clock else []
        if self._problem.clock and stop["start"] is not None:
            times = [nearest_minute(stop["start"])]
        amounts = ["–" if self._is_idle(stop) else quantity(stop[name]) for name in loads]
        return words, times + ([self._window(site)] if has_windows else []) + amounts

    def _row(self, number: int, stop: Route, words: list[str], figures: list[str]) -> Markup:
        name = [tag("b", _text(words[0])), zip((" ", ", "), map(_text, words[1:]), strict=False)]
        if self._is_idle(stop):
            return row(str(number), name, *figures, "", class_="idle")
        box = Markup(f'<input type="checkbox" aria-label="Stop {number} is done">')
        return row(str(number), name, *figures, box)


def _text(text: str) -> Content:
    """Set the user's text apart, so that its direction does not turn its neighbours round."""
    return tag("bdi", printable(text))


def _span(opens: float, closes: float) -> str:
    if closes == math.inf:
        return f"from {nearest_minute(opens)}" if opens else ""
    return f"{nearest_minute(opens)}–{nearest_minute(closes)}"


def _width(text: str) -> float:
    """Estimate the room that text takes, in usual letters."""
    return sum(
        1.8 if unicodedata.east_asian_width(c) in "WF" else 1.3 if c.isupper() else 1
        for c in printable(text)
    )
