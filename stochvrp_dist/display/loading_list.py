"""A day's loading list, as plain text."""

from typing import TYPE_CHECKING, Any

from stochvrp_dist.display.text import counted, printable, quantity, rounded
from stochvrp_dist.model.clock import nearest_minute
from stochvrp_dist.model.problem import RoutingProblem

if TYPE_CHECKING:
    from stochvrp_dist.pipeline.results import LoadingList


def describe_loading(loading: "LoadingList", problem: RoutingProblem) -> str:
    routes = loading.routes.to_pylist()
    lines = [line for route in routes for line in _route_lines(route, problem, loading.cost)]
    lines[:0] = [f"The routes for {printable(loading.group)}.", ""] if loading.group else []
    recourse_routes = sum(route["stage"] == "recourse" for route in routes)
    fixed, recourse, total = (
        rounded(cost, like=loading.cost)
        for cost in (loading.fixed_cost, loading.recourse_cost, loading.cost)
    )
    lines += [
        f"{counted(loading.deliveries.num_rows, 'order')} on "
        f"{counted(len(routes) - recourse_routes, 'fixed route')} and "
        f"{counted(recourse_routes, 'recourse route')}.",
        f"Cost of the day: {total} ({fixed} fixed + {recourse} recourse).",
    ]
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
    driver = f", driver {route['driver']}{driver}" if route.get("driver") else driver
    heading = f"{route['stage'].capitalize()} route {route['route']}{driver}: "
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
    lines = [
        "  ".join(
            [f"{number:>5}", name.ljust(widths[0]), *map(str.rjust, more, widths[1:])]
        ).rstrip()
        for number, (name, *more) in enumerate(zip(*columns, strict=True), start=1)
    ]
    return [heading, *lines, ""]
