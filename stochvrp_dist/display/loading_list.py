"""A day's loading list, as plain text."""

from typing import TYPE_CHECKING, Any

from stochvrp_dist.display.text import counted, printable, quantity, rounded
from stochvrp_dist.model.clock import nearest_minute
from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.model.plan import route_label
from stochvrp_dist.model.problem import RoutingProblem

if TYPE_CHECKING:
    from stochvrp_dist.pipeline.results import LoadingList, Run


def describe_loading(loading: "LoadingList", run: "Run") -> str:
    problem, plan = run._routing, run._plan
    routes = loading.routes.to_pylist()
    lines = [line for route in routes for line in _route_lines(route, problem, loading.cost)]
    lines[:0] = [f"The routes for {printable(loading.group)}.", ""] if loading.group else []
    recourse_routes = sum(route["stage"] == "recourse" for route in routes)
    fixed, recourse, total = (
        rounded(cost, like=loading.cost)
        for cost in (loading.fixed_cost, loading.recourse_cost, loading.cost)
    )
    switches = rounded(loading.switch_cost, like=loading.cost)
    switches = f" + {switches} for switches" if loading.switch_cost else ""
    lines += [
        f"{counted(loading.deliveries.num_rows, 'order')} on "
        f"{counted(len(routes) - recourse_routes, 'fixed route')} and "
        f"{counted(recourse_routes, 'recourse route')}.",
        f"Cost of the day: {total} ({fixed} fixed + {recourse} recourse{switches}).",
    ]
    for place in plan.numbers_on(loading.group or EVERY_DAY):
        if plan.route_numbers[place] in loading.without:
            lines.append(f"Route {printable(plan.label(place))} is out today.")
    if loading.unloaded:
        lines.append(f"TAKE OFF WHERE THEY WERE LOADED: {printable(', '.join(loading.unloaded))}.")
    if loading.unserved:
        lines.append(f"NOT SERVED: {printable(', '.join(loading.unserved))}.")
    return "\n".join(lines)


def _route_lines(route: dict[str, Any], problem: RoutingProblem, day_cost: float) -> list[str]:
    vehicle = next(v for v in problem.vehicles if v.name == route.get("vehicle", ""))
    loads, stops = problem.sites.loads, route["stops"]
    totals = ("load" if name == "demand" else name for name in loads)
    carried = [
        f"{printable(name)} {quantity(route[name])} of {quantity(room)}"
        for name, room in zip(totals, vehicle.capacity, strict=True)
    ]
    driver = f", {printable(vehicle.name)}" if problem.fleet else ""
    driver += (
        f" from {printable(problem.sites.ids[vehicle.depot])}" if problem.sites.depots[1:] else ""
    )
    driver = f", driver {route['driver']}{driver}" if shows_driver(route) else driver
    label = printable(route_label(route["route"], route.get("name")))
    heading = f"{route['stage'].capitalize()} route {label}{driver}: "
    if not stops:
        return [f"{heading}nothing to deliver", ""]
    heading += ", ".join(carried)
    heading += f", length {rounded(route['length'], like=day_cost)}"
    columns = [[printable(stop["site"]) for stop in stops]]
    is_idle = [not any(stop[name] for name in loads) for stop in stops]
    columns += [
        ["-" if idle else quantity(s[name]) for s, idle in zip(stops, is_idle, strict=True)]
        for name in loads
    ]
    if problem.clock:
        heading += (
            f", leaves {nearest_minute(route['departure'])}, back {nearest_minute(route['return'])}"
        )
        columns.append(
            ["" if stop["start"] is None else nearest_minute(stop["start"]) for stop in stops]
        )
    widths = [max(map(len, column)) for column in columns]
    lines = []
    for number, stop, site, *more in zip(stop_numbers(stops), stops, *columns, strict=True):
        cells = [f"{number:>5}", site.ljust(widths[0]), *map(str.rjust, more, widths[1:])]
        lines.append("  ".join([*cells, printable(stop.get("site_name") or "")]).rstrip())
    return [heading, *lines, ""]


def stop_numbers(stops: list[dict[str, Any]]) -> list[int]:
    """Return the numbers that stops have in the plan, which has gaps where some are skipped."""
    return [stop.get("stop", place) for place, stop in enumerate(stops, start=1)]


def shows_driver(route: dict[str, Any]) -> bool:
    return bool(route.get("driver") and not route.get("name"))
