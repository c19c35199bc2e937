"""A day's loading list, as plain text."""

from typing import TYPE_CHECKING, Any

from stochvrp_dist.display.fleet import describe_parts
from stochvrp_dist.display.records import orders_left
from stochvrp_dist.display.text import counted, printable, quantity, rounded
from stochvrp_dist.model.clock import nearest_minute
from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.plan import route_label
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.model.vehicle import VehicleType

if TYPE_CHECKING:
    from stochvrp_dist.pipeline.results import LoadingList, Run


def describe_loading(loading: "LoadingList", run: "Run") -> str:
    problem, plan = run._routing, run._plan
    routes = loading.routes.to_pylist()
    trips = [trip for route in routes for trip in trips_in(route)]
    lines = [line for trip in trips for line in _route_lines(trip, problem, loading.cost)]
    lines[:0] = [f"The routes for {printable(loading.group)}.", ""] if loading.group else []
    recourse_routes = sum(route["stage"] == "recourse" for route in routes)
    fixed, recourse, total = (
        rounded(cost, like=loading.cost)
        for cost in (loading.fixed_cost, loading.recourse_cost, loading.cost)
    )
    switches = rounded(loading.switch_cost, like=loading.cost)
    switches = f" + {switches} for switches" if loading.switch_cost else ""
    left, price = orders_left(loading), rounded(loading.unserved_cost, like=loading.cost)
    switches += f" + {price} for orders left" if left else ""
    lines += [
        f"{counted(loading.deliveries.num_rows - len(left), 'order')} on "
        f"{counted(len(routes) - recourse_routes, 'fixed route')} and "
        f"{counted(recourse_routes, 'recourse route')}.",
        f"Cost of the day: {total} ({fixed} fixed + {recourse} recourse{switches}).",
        *describe_parts(loading.parts, loading.cost),
        *map(printable, loading.remarks),
    ]
    if left:
        lines.append(f"LEFT AT THEIR PRICE: {printable(', '.join(left))}.")
    for place in plan.numbers_on(loading.group or EVERY_DAY):
        if plan.route_numbers[place] in loading.without:
            lines.append(f"Route {printable(plan.label(place))} is out today.")
    if loading.unloaded:
        lines.append(f"TAKE OFF WHERE THEY WERE LOADED: {printable(', '.join(loading.unloaded))}.")
    if loading.unserved:
        lines.append(f"NOT SERVED: {printable(', '.join(loading.unserved))}.")
    return "\n".join(lines)


def trips_in(route: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a loaded route as one for each of its trips, which its `title` tells apart."""
    after = "" if route.get("after") is None else f", after route {route['after']}"
    if len(trips := route.get("trips", ())) < 2:
        return [route | {"title": after}]
    numbered = list(zip(stop_numbers(route["stops"]), route["stops"], strict=True))
    return [
        route
        | trip
        | {
            "stops": [stop | {"stop": n} for n, stop in numbered if stop["trip"] == trip["trip"]],
            "title": f"{after}, trip {place} of {len(trips)}",
        }
        for place, trip in enumerate(trips, start=1)
    ]


def _route_lines(route: dict[str, Any], problem: RoutingProblem, day_cost: float) -> list[str]:
    vehicle = next(v for v in problem.vehicles if v.name == route.get("vehicle", ""))
    loads, stops = shown_loads(problem.sites, route["stops"]), route["stops"]
    totals = {name: "load" if name == "demand" else name for name in loads}
    carried = [
        f"{printable(totals[name])} {quantity(route[totals[name]])} of {quantity(room)}"
        for name, room in zip(
            problem.sites.loads, problem.sites.for_each_load(vehicle.capacity), strict=True
        )
        if name in loads
    ]
    driver = f", {printable(vehicle.name)}" if problem.fleet else ""
    driver += (
        f" from {printable(problem.sites.ids[vehicle.depot])}" if problem.sites.depots[1:] else ""
    )
    driver = f", driver {route['driver']}{driver}" if shows_driver(route) else driver
    label = printable(route_label(route["route"], route.get("name")))
    heading = f"{route['stage'].capitalize()} route {label}{route['title']}{driver}: "
    if not stops:
        return [f"{heading}nothing to {work_of(problem.sites)}", ""]
    heading += ", ".join(carried)
    heading += f", length {rounded(route['length'], like=day_cost)}"
    columns = [[printable(stop["site"]) for stop in stops]]
    is_idle = [not any(stop[name] for name in loads) for stop in stops]
    columns += [
        ["-" if idle else quantity(s[name]) for s, idle in zip(stops, is_idle, strict=True)]
        for name in loads
    ]
    if problem.clock:
        begins = "loads" if problem.clock.service[vehicle.depot] else "leaves"
        heading += f", {begins} {nearest_minute(route['departure'])}"
        heading += f", back {nearest_minute(route['return'])}"
        columns.append(
            ["" if stop["start"] is None else nearest_minute(stop["start"]) for stop in stops]
        )
    widths = [max(map(len, column)) for column in columns]
    lines = []
    for number, stop, site, *more in zip(stop_numbers(stops), stops, *columns, strict=True):
        cells = [f"{number:>5}", site.ljust(widths[0]), *map(str.rjust, more, widths[1:])]
        lines.append("  ".join([*cells, printable(stop.get("site_name") or "")]).rstrip())
    for place, words in reversed(breaks_among(route, vehicle)):
        lines.insert(place, f"{'':>5}  {words}")
    return [heading, *lines, ""]


def shown_loads(sites: Sites, stops: list[dict[str, Any]]) -> tuple[str, ...]:
    """Return the amounts that a trip lists. One that only collects needs no deliveries."""
    delivers = any(stop[name] for stop in stops for name in sites.deliveries)
    return sites.loads if delivers or not sites.pickups else sites.pickups


def work_of(sites: Sites) -> str:
    return "deliver or collect" if sites.pickups else "deliver"


def breaks_among(route: dict[str, Any], vehicle: VehicleType) -> list[tuple[int, str]]:
    """Return for each break how many stops come before it, and its words."""
    minutes = vehicle.break_time or 0
    starts = [(stop.get("start"), place) for place, stop in enumerate(route["stops"], start=1)]
    return [
        (
            max(
                (place for start, place in starts if start is not None and start < begins + 1e-4),
                default=0,
            ),
            f"Break, {nearest_minute(begins)} to {nearest_minute(begins + minutes)}",
        )
        for begins in route.get("breaks") or ()
    ]


def stop_numbers(stops: list[dict[str, Any]]) -> list[int]:
    """Return the numbers that stops have in the plan, which has gaps where some are skipped."""
    return [stop.get("stop", place) for place, stop in enumerate(stops, start=1)]


def shows_driver(route: dict[str, Any]) -> bool:
    return bool(route.get("driver") and not route.get("name"))
