"""The report's sections on who works when: the groups of days, and the drivers."""

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from stochvrp_dist.display.report.charts import bar
from stochvrp_dist.display.report.markup import Content, note, row, table, tag
from stochvrp_dist.display.report.usage import group_of_days, on_days, orders_by_driver
from stochvrp_dist.display.text import counted, rounded
from stochvrp_dist.model.drivers import drivers_of
from stochvrp_dist.model.groups import in_calendar_order
from stochvrp_dist.model.unit_names import UnitNames
from stochvrp_dist.store import schemas
from stochvrp_dist.store.deliveries import loaded_routes_table

if TYPE_CHECKING:
    from stochvrp_dist.pipeline.results import Run

LISTED_ORDERS, FEWEST_LISTED_DAYS = 40_000, 20  # days × sites from which the drivers' work is taken


def week(run: "Run", units: UnitNames) -> Content:
    days, plan, compared = run.days, run._plan, run.comparison
    groups, costs = np.array(days["group"].to_pylist()), compared["cost"].to_numpy()
    needs, orders = compared["needs_recourse"].to_numpy(), days["orders"].to_numpy()
    means = {
        group: costs[groups == group].mean() for group in in_calendar_order(sorted(set(groups)))
    }
    rows = [
        row(
            str(group),
            f"{(own := groups == group).sum():,}",
            str(len(plan.numbers_on(group))),
            f"{orders[own].mean():,.0f}",
            f"{needs[own].mean():.0%}",
            rounded(cost, run.costs.expected_cost, units.cost),
            bar(cost / (max(means.values()) or 1)),
        )
        for group, cost in means.items()
    ]
    headings = ("", "Days", "Fixed routes", "Orders a day", "Days with recourse", "Cost a day", "")
    return [note("Each group of days has fixed routes of its own."), table(headings, rows)]


def drivers(run: "Run", units: UnitNames) -> Content:
    plan = run._plan
    of_route = drivers_of(plan) if plan.has_groups else list(range(1, len(plan.routes) + 1))
    return [_consistency(run, of_route), _workload(run, of_route, units)]


def _consistency(run: "Run", of_route: list[int]) -> Content:
    sites = orders_by_driver(run.deliveries, of_route).values()
    usual = [max((n for driver, n in seen.items() if driver), default=0) for seen in sites]
    share = sum(usual) / max(sum(seen.total() for seen in sites), 1)
    loyal = sum(most == seen.total() for most, seen in zip(usual, sites, strict=True))
    figures = [
        ("Orders brought by the site's usual driver", f"{share:.0%}"),
        ("Sites that never see another", f"{loyal:,} of {len(usual):,}"),
    ]
    return tag("dl", [tag("div", tag("dt", name), tag("dd", value)) for name, value in figures])


def _workload(run: "Run", of_route: list[int], units: UnitNames) -> Content:
    problem, deliveries, work = run._routing, run.deliveries, defaultdict(list)
    days = list(group_of_days(run.days).items())
    days = days[: max(FEWEST_LISTED_DAYS, LISTED_ORDERS // len(problem.sites))]
    for day, group in days:
        loaded = loaded_routes_table(run._plan, on_days(deliveries, day), problem, group)
        for route in (each for each in loaded.to_pylist() if each["stage"] == schemas.FIXED):
            served = sum(any(stop[name] for name in problem.sites.loads) for stop in route["stops"])
            hours = (route["return"] - route["departure"]) / 60 if problem.clock else None
            work[of_route[route["route"] - 1]].append(
                (served, route["length"] if hours is None else hours)
            )
    if not work:
        return ""
    figures = {driver: np.array(work[driver], float).T for driver in sorted(work)}
    means, most = (
        [size.mean() for _, size in figures.values()],
        max(s.max() for _, s in figures.values()) or 1,
    )
    rows = [
        row(
            f"Driver {driver}",
            f"{len(size) / len(days):.0%}",
            f"{served.mean():.1f}",
            rounded(size.mean(), 100 * most, "h" if problem.clock else units.distance),
            bar(size.mean() / most, *np.percentile(size, [5, 95]) / most),
        )
        for driver, (served, size) in figures.items()
    ]
    what = "Time" if problem.clock else "Length"
    evenness = (
        f"The busiest driver's day is {max(means) / (np.mean(means) or 1) - 1:.0%} longer than the "
        f"average one's, over {counted(len(days), 'day')}. The line spans 9 days in 10."
    )
    return [note(evenness), table(("", "Days at work", "Deliveries", what, ""), rows)]
