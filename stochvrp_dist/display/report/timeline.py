"""One day's routes against the clock, as SVG."""

import math
from typing import Any

from stochvrp_dist.display.report.charts import WIDTH, Axis
from stochvrp_dist.display.report.markup import Markup, tag
from stochvrp_dist.model.clock import DAY, nearest_minute, time_of_day
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import site_label
from stochvrp_dist.store.deliveries import service_minutes

LEFT, RIGHT, TOP, ROW = 170.0, WIDTH - 40, 32.0, 24.0
TICK_MINUTES = (5, 15, 30, 60, 120, 240, 360)
MOST_TICKS, LONGEST_NAME = 8, 12


def timeline(routes: list[dict[str, Any]], problem: RoutingProblem) -> Markup:
    """Draw a row for each loaded route: a line while it is out, with blocks for the stops."""
    x = Axis.over([route[end] for route in routes for end in ("departure", "return")], LEFT, RIGHT)
    rough = (x.high - x.low) / MOST_TICKS
    step = next((m for m in TICK_MINUTES if m >= rough), DAY * math.ceil(rough / DAY))
    bottom = TOP + ROW * len(routes)
    grid = [
        [
            tag("line", x1=x.at(minute), x2=x.at(minute), y1=TOP - 4, y2=bottom),
            tag("text", time_of_day(minute), x=x.at(minute), y=TOP - 10, text_anchor="middle"),
        ]
        for minute in range(step * math.ceil(x.low / step), int(x.high) + 1, step)
    ]
    rows = [_row(route, problem, x, TOP + ROW * (n + 0.5)) for n, route in enumerate(routes)]
    return tag(
        "svg",
        tag("g", grid, class_="axes"),
        rows,
        viewBox=f"0 0 {WIDTH:.0f} {bottom:.0f}",
        class_="chart timeline",
        role="img",
        aria_label="Each route's day",
    )


def _row(route: dict[str, Any], problem: RoutingProblem, x: Axis, y: float) -> Markup:
    clock, blocks = problem.clock, []
    assert clock is not None
    for stop in (stop for stop in route["stops"] if stop["start"] is not None):
        service = service_minutes(problem, stop)
        left, right = x.at(stop["start"]), x.at(stop["start"] + service)
        title = tag(
            "title",
            f"{site_label(stop['site'], stop.get('site_name'))}: {nearest_minute(stop['start'])}",
        )
        blocks.append(tag("rect", title, x=left, y=y - 5, width=max(right - left, 1.5), height=10))
    name = f"{'Route' if route['stage'] == 'fixed' else 'Recourse'} {route['route']}"
    name = route.get("name") or (name if route.get("after") is None else f"After {route['after']}")
    depot = problem.vehicles[problem.kind_named[route.get("vehicle", "")]].depot
    for trip in route.get("trips", [route]) if clock.service[depot] and route["stops"] else ():
        left, right = x.at(trip["departure"]), x.at(trip["departure"] + clock.service[depot])
        title = tag("title", f"Loading: {nearest_minute(trip['departure'])}")
        blocks.append(tag("rect", title, x=left, y=y - 2.5, width=right - left, height=5))
    minutes = problem.vehicles[problem.kind_named[route.get("vehicle", "")]].break_time or 0
    for begins in route.get("breaks") or ():
        left, right = x.at(begins), x.at(begins + minutes)
        title = tag("title", f"Break: {nearest_minute(begins)}")
        blocks.append(
            tag("rect", title, x=left, y=y - 5, width=right - left, height=10, class_="break")
        )
    shown = name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…"
    day = f"{nearest_minute(route['departure'])} to {nearest_minute(route['return'])}"
    return tag(
        "g",
        tag("title", ", ".join(filter(None, (name, route.get("vehicle"), day)))),
        tag("text", shown, x=0, y=y + 4),
        tag("line", x1=x.at(route["departure"]), x2=x.at(route["return"]), y1=y, y2=y),
        blocks,
        class_=f"shift {route['stage']}",
    )
