"""What the report says, section by section."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pyarrow as pa

from stochvrp_dist.analysis import causes
from stochvrp_dist.display.report.before_and_after import before_and_after
from stochvrp_dist.display.report.charts import bar, line_chart, spread_chart
from stochvrp_dist.display.report.fleet import cost_parts, fleet
from stochvrp_dist.display.report.headline import Headline
from stochvrp_dist.display.report.maps import Maps
from stochvrp_dist.display.report.markup import Content, Markup, note, row, section, table, tag
from stochvrp_dist.display.report.route_map import route_map, route_title
from stochvrp_dist.display.report.sample_days import sample_days
from stochvrp_dist.display.report.tiles import Tiles
from stochvrp_dist.display.report.timeline import timeline
from stochvrp_dist.display.report.usage import (
    group_of_days,
    on_days,
    recourse_days_by_site,
    recourse_trips,
    route_fills,
)
from stochvrp_dist.display.report.wording import without_flags
from stochvrp_dist.display.report.workforce import drivers, week
from stochvrp_dist.display.summaries import describe_bound
from stochvrp_dist.display.text import counted, quantity, rounded
from stochvrp_dist.model.deliveries import Deliveries
from stochvrp_dist.model.groups import AUTO, EVERY_DAY, WEEKDAY
from stochvrp_dist.model.plan import sites_on
from stochvrp_dist.model.unit_names import UnitNames
from stochvrp_dist.pipeline.results import Evaluation, Run
from stochvrp_dist.store import run_folder
from stochvrp_dist.store.deliveries import loaded_routes_table, rows_in
from stochvrp_dist.store.parts import files_of

LISTED_SITES = 12
EXPLAINED_ORDERS = 100_000  # days × sites
NO_DELIVERIES = "The deliveries were not kept, so the loads and the times are left out."
CAUSES = {
    causes.ROOM: "No room",
    causes.TIME: "No time",
    causes.BOTH: "Neither room nor time",
    causes.NO_ROUTE: "No fixed route delivers there",
    causes.NEITHER: "It would have fitted, but cost no more by recourse",
}


class Sections:
    def __init__(self, result: Evaluation, units: UnitNames, tiles: Tiles | None = None) -> None:
        self._result, self._stored, self._units = result, result.metadata, units
        self._run = result if isinstance(result, Run) else None
        self._problem = result._routing
        self._plan = result._plan
        self._sites = result._routing.sites
        self._tiles, self._maps = tiles, Maps(self._problem, self._plan, units, tiles)
        self._days = result.days
        self._samples = sample_days(self._days, result.costs.recourse_day_share)

    def all(self) -> list[Markup]:
        result, problem, plan, run = self._result, self._problem, self._plan, self._run
        is_searched = run and self._stored["settings"].get("keep") != "routes"
        has_orders = bool(files_of(run_folder.DELIVERIES, self._stored["files"]))
        groups = "The week" if result._by in (WEEKDAY, AUTO) else "The groups of days"
        parts: list[tuple[str, str, object, Callable[[], Content]]] = [
            (
                "change",
                "Before and after",
                is_searched and "moved_sites" in self._stored,
                self._change,
            ),
            ("week", groups, result._by, lambda: week(result, self._units)),
            (
                "routes",
                "The fixed routes",
                True,
                lambda: route_map(problem, plan, self._maps, self._tiles),
            ),
            (
                "parts",
                "What the cost pays for",
                result.costs.parts,
                lambda: cost_parts(result, self._units),
            ),
            (
                "fleet",
                "The fleet",
                has_orders and (problem.fleet or problem.is_by_shift),
                self._fleet,
            ),
            ("days", "A typical day and a bad one", has_orders, self._two_days),
            ("clock", "A day's timeline", has_orders and problem.clock, self._timeline),
            ("spread", "What a day costs", True, self._spread),
            ("loads", "Each route's load", has_orders, self._loads),
            ("drivers", "The drivers", has_orders and plan.routes, self._drivers),
            ("causes", "What causes the recourse", has_orders, self._causes),
            ("recourse", "The sites that most often need recourse", has_orders, self._needy_sites),
            ("search", "How the search converged", is_searched, self._convergence),
        ]
        return [
            Headline(result, self._units).header(),
            *(
                section(name, title, content())
                for name, title, is_shown, content in parts
                if is_shown
            ),
            *([] if has_orders else [note(NO_DELIVERIES)]),
        ]

    @cached_property
    def _deliveries(self) -> pa.Table:
        return self._result.deliveries

    @cached_property
    def _rows(self) -> Deliveries:
        return rows_in(self._deliveries, self._days, self._problem, self._plan)

    def _cost(self, value: float) -> str:
        return rounded(value, self._result.costs.expected_cost, self._units.cost)

    def _change(self) -> Content:
        assert self._run is not None
        return before_and_after(self._run, self._maps, self._units)

    def _drivers(self) -> Content:
        return drivers(self._result, self._deliveries, self._rows, self._units)

    def _fleet(self) -> Content:
        return fleet(self._result, self._deliveries, self._units)

    def _timeline(self) -> Content:
        bad = self._samples[1].row
        day, key = bad["day"], bad.get("group", EVERY_DAY)
        routes = loaded_routes_table(self._plan, on_days(self._deliveries, day), self._problem, key)
        meaning = f"The bad day, {day}. Blocks are deliveries, with driving or waiting between."
        meaning += " Hollow ones are breaks." * self._problem.has_breaks
        return [note(meaning), timeline(routes.to_pylist(), self._problem) if routes else ""]

    def _causes(self) -> Content:
        days = self._days["day"].to_pylist()[: max(1, EXPLAINED_ORDERS // len(self._sites))]
        found = causes.recourse_causes(
            self._problem, self._plan, on_days(self._deliveries, *days), group_of_days(self._days)
        )
        rows = [
            row(CAUSES[cause], f"{count / found.total():.0%}", bar(count / found.total()))
            for cause, count in found.most_common()
        ]
        left = "" if self._problem.unserved_cost is None else " or were left"
        meaning = (
            f"{counted(found.total(), 'order')} went by recourse{left} "
            f"in {counted(len(days), 'day')}. "
            "Each is held against its site's fixed routes, as they were loaded that day."
        )
        return [note(meaning), table(("", "Orders", ""), rows) if rows else ""]

    def _two_days(self) -> Content:
        figures = []
        for name, why, day in self._samples:
            share = f"{day['recourse_orders']:,} of {counted(day['orders'], 'order')}"
            rest = f"{share} on {counted(day['recourse_routes'], 'recourse route')}"
            rest = rest if day["recourse_routes"] else "no recourse"
            caption = f"{day['day']}. Its cost is {self._cost(day['cost'])}, with {rest}. {why}"
            trips = recourse_trips(on_days(self._deliveries, day["day"]), self._problem)
            drawn = self._maps.of_day(day.get("group", EVERY_DAY), trips)
            figures.append(tag("figure", drawn, tag("figcaption", tag("b", f"{name}: "), caption)))
        meaning = "Recourse, the extra trips for what does not fit the fixed routes, is in red."
        return [note(meaning, self._caveat()), tag("div", figures, class_="pair")]

    def _spread(self) -> Content:
        comparison = self._run.comparison if self._run else self._days
        series = {"This plan": comparison["cost"].to_numpy()}
        if (
            self._run
            and self._run.moved_sites is not None
            and self._stored["settings"]["keep"] != "routes"
        ):
            series["Today"] = comparison["start_cost"].to_numpy()
        elif self._run and self._run.saving and self._stored["settings"]["method"] != "padded":
            series["Padded plan"] = comparison["padded_cost"].to_numpy()
        meaning = (
            "One day in 20 costs more than the 95th percentile. The last bar holds all beyond."
        )
        return [note(meaning), spread_chart(series, self._units.cost)]

    def _loads(self) -> Content:
        problem, plan, rows = self._problem, self._plan, []
        if not plan.routes:
            return note("There are no fixed routes: every order goes by recourse.")
        fills = route_fills(self._rows, len(self._days), problem, plan)
        longest = max(problem.length_of(route, kind) for route, kind in plan.items())
        groups = np.array(list(group_of_days(self._days).values()))
        for number, (route, kind) in enumerate(plan.items(), start=1):
            colour, shares = f"swatch c{self._maps.colours[number - 1]}", fills[number - 1]
            shares = shares[groups == plan.groups[number - 1]]
            if not len(shares):
                continue
            link = tag(
                "a", route_title(plan, number - 1), href="#routes", class_=colour, data_route=number
            )
            rows.append(
                row(
                    [link, f" {problem.fleet[kind].name}" if problem.fleet else ""],
                    str(len(sites_on(route))),
                    rounded(problem.length_of(route, kind), longest, self._units.distance),
                    f"{shares.mean():.0%}",
                    bar(shares.mean(), *np.percentile(shares, [5, 95])),
                )
            )
        room = f"a capacity of {quantity(problem.capacity, self._units.loads[0])}"
        if problem.fleet or self._sites.loads[1:] or plan.most_trips > 1:
            room = (
                f"what its vehicle holds{' on all its planned trips' * (plan.most_trips > 1)}"
                + ", in the fullest load" * bool(self._sites.loads[1:])
            )
        return [
            note(f"Of {room}. The line spans 9 days in 10.", self._caveat()),
            table(
                ("", "Stops", "Length in full" if problem.skips else "Length", "Mean load", ""),
                rows,
            ),
        ]

    def _needy_sites(self) -> Content:
        needy = recourse_days_by_site(self._deliveries)[:LISTED_SITES]
        routes_at = self._maps.routes_at()
        rows = [
            row(
                self._sites.label(self._sites.index[site]),
                ", ".join(dict.fromkeys(map(self._plan.label, routes_at[self._sites.index[site]])))
                or "none",
                f"{days / len(self._days):.1%}",
                bar(days / needy[0][1]),
            )
            for site, days in needy
        ]
        return table(("", "Fixed routes", "Days", ""), rows) if rows else note("None needed any.")

    def _convergence(self) -> Content:
        assert self._run is not None
        run, races = self._run, self._run._table(run_folder.CONVERGENCE).to_pydict()
        trace, chart = run.trace.to_pydict(), Markup("")
        if set(races["phase"]) <= {"padded"} and trace["step"]:
            covered, spent = (
                np.cumsum(trace[name]).tolist() for name in ("orders_covered", "cost")
            )
            chart = line_chart(
                covered,
                spent,
                trace["stage"],
                ("Orders covered", "Cost of the cover"),
                self._units.cost,
            )
        elif races["phase"]:
            titles = ("Seconds", "Cost of the best plan so far, on its own days")
            chart = line_chart(
                races["seconds"], races["cost"], races["phase"], titles, self._units.cost
            )
        ending = without_flags(f"It stopped because {run.stop_reason}.")
        return [chart, note(ending, describe_bound(run, self._units.cost))]

    def _caveat(self) -> str:
        basis = self._stored.get("estimate") or self._stored["demand"]["days"]
        return (
            ""
            if basis in ("held-out", "given", "drawn")
            else "These are days that the final routes were planned on."
        )
