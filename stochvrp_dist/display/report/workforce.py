"""The report's sections on who works when: the groups of days, and the drivers."""

from collections import defaultdict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stochvrp_dist.analysis.service import orders_by_driver, service_of
from stochvrp_dist.display.report.charts import bar
from stochvrp_dist.display.report.headline import figures
from stochvrp_dist.display.report.markup import Content, note, row, table
from stochvrp_dist.display.report.usage import group_of_days, on_days
from stochvrp_dist.display.text import counted, rounded
from stochvrp_dist.model.deliveries import Deliveries
from stochvrp_dist.model.drivers import drivers_of
from stochvrp_dist.model.groups import in_calendar_order
from stochvrp_dist.model.unit_names import UnitNames
from stochvrp_dist.pipeline.results import Evaluation, Run
from stochvrp_dist.store.deliveries import loaded_routes_table

LISTED_ORDERS, FEWEST_LISTED_DAYS = 40_000, 20  # days × sites from which the drivers' work is taken


def week(run: Evaluation, units: UnitNames) -> Content:
    days, plan = run.days, run._plan
    compared = days.append_column("needs_recourse", pc.greater(days["recourse_routes"], 0))
    compared = run.comparison if isinstance(run, Run) else compared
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


def drivers(run: Evaluation, deliveries: pa.Table, rows: Deliveries, units: UnitNames) -> Content:
    return [_consistency(run, deliveries, rows), _workload(run, deliveries, units)]


def _consistency(run: Evaluation, deliveries: pa.Table, rows: Deliveries) -> Content:
    every, usual = orders_by_driver(rows, run._plan)
    share, loyal = usual.sum() / max(every.sum(), 1), ((usual == every) & (every > 0)).sum()
    shown: list[tuple[str, ...]] = [
        ("Orders brought by the site's usual driver", f"{share:.0%}"),
        ("Sites that never see another", f"{loyal:,} of {np.count_nonzero(every):,}"),
    ]
    spread = service_of(run._routing, run._plan, run.days, deliveries).arrival_spread
    if spread is not None:
        shown.append(("9 in 10 of a typical site's deliveries begin within", f"{spread:.0f} min"))
    return figures(shown)


def _workload(run: Evaluation, deliveries: pa.Table, units: UnitNames) -> Content:
    problem, plan, work = run._routing, run._plan, defaultdict(list)
    of_route = drivers_of(plan) if plan.has_groups else plan.route_numbers
    name_of = {driver: name for driver, name in zip(of_route, plan.names, strict=True) if name}
    days = list(group_of_days(run.days).items())
    days = days[: max(FEWEST_LISTED_DAYS, LISTED_ORDERS // len(problem.sites))]
    for day, group in days:
        loaded = loaded_routes_table(run._plan, on_days(deliveries, day), problem, group)
        routes = loaded.to_pylist()
        for place, route in zip(plan.numbers_on(group), routes, strict=False):
            shift = [route, *(extra for extra in routes if extra.get("after") == route["route"])]
            stops = [stop for own in shift for stop in own["stops"]]
            served = sum(any(stop[name] for name in problem.sites.loads) for stop in stops)
            size = sum(own["length"] for own in shift)
            size = (shift[-1]["return"] - route["departure"]) / 60 if problem.clock else size
            work[of_route[place]].append((served, size))
    if not work:
        return ""
    worked = {driver: np.array(work[driver], float).T for driver in sorted(work)}
    means, most = (
        [size.mean() for _, size in worked.values()],
        max(s.max() for _, s in worked.values()) or 1,
    )
    rows = [
        row(
            name_of.get(driver, f"Driver {driver}"),
            f"{len(size) / len(days):.0%}",
            f"{served.mean():.1f}",
            rounded(size.mean(), 100 * most, "h" if problem.clock else units.distance),
            bar(size.mean() / most, *np.percentile(size, [5, 95]) / most),
        )
        for driver, (served, size) in worked.items()
    ]
    what = "Time" if problem.clock else "Length"
    evenness = (
        f"The busiest driver's day is {max(means) / (np.mean(means) or 1) - 1:.0%} longer than the "
        f"average one's, over {counted(len(days), 'day')}. The line spans 9 days in 10."
    )
    return [note(evenness), table(("", "Days at work", "Deliveries", what, ""), rows)]
