"""The report's section on the fixed routes: their map, its controls, and their stops."""

import numpy as np

from stochvrp_dist.display.report.maps import Maps
from stochvrp_dist.display.report.markup import Content, Markup, note, tag
from stochvrp_dist.display.report.tiles import Tiles
from stochvrp_dist.display.text import counted
from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.plan import RELOAD, Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import Sites

SHARING = "A site on several routes gets its order from whichever has room that day."
BACKUPS = "A site has the colour of its first route, and stands in brackets on its backup."


def route_map(problem: RoutingProblem, plan: Plan, maps: Maps, tiles: Tiles | None) -> Content:
    sites, groups = problem.sites, list(dict.fromkeys(plan.groups)) or [EVERY_DAY]
    choices = [tag("option", route_title(plan, n), value=n + 1) for n in range(len(plan.routes))]
    everything = tag("option", "All routes", value="")
    choosers = [tag("select", everything, choices, aria_label="Route", class_="chooser")]
    if groups[1:]:
        days = [tag("option", group, value=n) for n, group in enumerate(groups)]
        choosers.insert(0, tag("select", days, aria_label="Group of days", class_="groups"))
    zoom = [tag("button", name, data_zoom=k) for name, k in (("Zoom in", 2), ("Zoom out", "0.5"))]
    keys = [
        tag("span", _key(sites, plan.on(group)), class_="layer" + " shown" * (n == 0), data_layer=n)
        for n, group in enumerate(groups)
    ]
    return [
        note(
            f"{counted(sites.customers, 'site')}.",
            "Drivers skip idle stops." if problem.skips else "",
            BACKUPS if any(plan.backups) else SHARING,
            "Click a route to single it out. A larger scale shows more names.",
            _what_is_drawn(sites),
        ),
        tag("div", choosers, zoom, keys, class_="tools"),
        maps.of_plan(),
        note(f"The street map is from {tiles.origin}.") if tiles else "",
        [_stops(sites, plan, place) for place in range(len(plan.routes))],
    ]


def route_title(plan: Plan, place: int) -> str:
    return f"Route {plan.label(place)}" + (f", {plan.groups[place]}" if plan.has_groups else "")


def _what_is_drawn(sites: Sites) -> str:
    if sites.coordinates is None:
        return "The sites have no positions, so the map is a sketch from the distances."
    if sites.are_straight:
        return "All distances and costs are of straight lines, and roads will be longer."
    return "Legs are drawn straight, but have the distances that were given."


def _stops(sites: Sites, plan: Plan, place: int) -> Markup:
    labels = (
        "reload"
        if site == RELOAD
        else f"({sites.label(site)})"
        if site in plan.backups[place]
        else sites.label(site)
        for site in plan.routes[place]
    )
    title = tag("b", f"{route_title(plan, place)}: ")
    return tag("p", title, " → ".join(labels), class_="stops", data_route=place + 1)


def _key(sites: Sites, plan: Plan) -> Content:
    visits = np.delete(plan.visits(len(sites)), sites.depots)
    counts = {"off": ((visits == 0).sum(), "on no route")}
    counts |= {} if any(plan.backups) else {"shared": ((visits > 1).sum(), "on several routes")}
    return [
        tag("span", "depot", class_="key depot"),
        [
            tag("span", f"{counted(count, 'site')} {where}", class_=f"key {kind}")
            for kind, (count, where) in reversed(counts.items())
            if count
        ],
    ]
