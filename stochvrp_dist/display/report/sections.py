"""What the report says, section by section."""

import re
from typing import TYPE_CHECKING

import numpy as np

from stochvrp_dist.analysis import causes
from stochvrp_dist.display.report.charts import bar, line_chart, spread_chart
from stochvrp_dist.display.report.maps import Maps
from stochvrp_dist.display.report.markup import Content, Markup, note, row, section, table, tag
from stochvrp_dist.display.report.sample_days import sample_days
from stochvrp_dist.display.report.timeline import timeline
from stochvrp_dist.display.report.usage import (
    group_of_days,
    on_days,
    recourse_days_by_site,
    recourse_trips,
    route_fills,
    trips_by_vehicle,
)
from stochvrp_dist.display.report.wording import without_flags
from stochvrp_dist.display.report.workforce import drivers, week
from stochvrp_dist.display.summaries import describe_bound, describe_saving
from stochvrp_dist.display.text import counted, quantity, rounded, share_of_days
from stochvrp_dist.model.groups import AUTO, EVERY_DAY, WEEKDAY
from stochvrp_dist.model.unit_names import UnitNames
from stochvrp_dist.store import run_folder
from stochvrp_dist.store.deliveries import loaded_routes_table

if TYPE_CHECKING:
    from stochvrp_dist.pipeline.results import Run

LISTED_SITES = 12
EXPLAINED_ORDERS = 100_000  # days × sites
CAUSES = {
    causes.ROOM: "No room",
    causes.TIME: "No time",
    causes.BOTH: "Neither room nor time",
    causes.NO_ROUTE: "No fixed route delivers there",
    causes.NEITHER: "It would have fitted, but cost no more by recourse",
}
SHARING = "A site on several routes gets its order from whichever has room that day."
SKIPPING = (
    "Drivers skip idle stops. A site has the colour of its first route, and stands in brackets on "
    "its backup."
)
BASES = {
    "held-out": "The figures come from {} that took no part in the planning.",
    "cross-validation": "The figures come from {}, and allow for unseen days by cross-validation.",
    "in-sample": "The figures come from the {} that the routes were planned for, and no other.",
}
PADDED = "The padded plan is the usual practice: routes for mean demand with a tuned safety margin."


class Sections:
    def __init__(self, run: "Run", units: UnitNames) -> None:
        self._run, self._stored, self._sites = run, run.metadata, run._routing.sites
        self._days, self._deliveries = run.days, run.deliveries
        self._problem, self._plan = run._routing, run._plan
        self._units, self._maps = units, Maps(self._problem, self._plan, units)
        self._samples = sample_days(self._days, run.costs.recourse_day_share)

    def all(self) -> list[Markup]:
        is_timed, by = self._problem.clock is not None, self._stored["settings"].get("by")
        title = "The week" if by in (WEEKDAY, AUTO) else "The groups of days"
        return [
            self._headline(),
            *([section("week", title, week(self._run, self._units))] if by else ()),
            section("routes", "The fixed routes", self._routes()),
            *([section("fleet", "The fleet", self._fleet())] if self._problem.fleet else ()),
            section("days", "A typical day and a bad one", self._two_days()),
            *([section("clock", "A day's timeline", self._timeline())] if is_timed else ()),
            section("spread", "What a day costs", self._spread()),
            section("loads", "Each route's load", self._loads()),
            *(
                [section("drivers", "The drivers", drivers(self._run, self._units))]
                if self._plan.routes
                else ()
            ),
            section("causes", "What causes the recourse", self._causes()),
            section("recourse", "The sites that most often need recourse", self._needy_sites()),
            section("search", "How the search converged", self._convergence()),
        ]

    def _cost(self, value: float) -> str:
        return rounded(value, self._run.costs.expected_cost, self._units.cost)

    def _headline(self) -> Markup:
        run, costs = self._run, self._run.costs
        interval = costs.interval and f"95% interval {' to '.join(map(self._cost, costs.interval))}"
        sentence = f"This plan costs {self._cost(costs.expected_cost)} a day."
        if run.saving and self._stored["settings"]["method"] != "padded":
            sentence = describe_saving(run.saving, "the padded plan", "This plan", self._units.cost)
        figures = [
            ("Expected cost of a day", self._cost(costs.expected_cost), interval or "from one day"),
            (
                "Fixed routes",
                self._cost(costs.fixed_cost),
                counted(costs.fixed_routes, "route") + " in all groups" * run._plan.has_groups,
            ),
            (
                "Recourse",
                self._cost(costs.expected_recourse_cost),
                f"extra trips at {run.problem.recourse_factor:g} times the price, on "
                f"{share_of_days(costs.recourse_day_share)} of days",
            ),
        ]
        tiles = [
            tag("div", tag("dt", name), tag("dd", value), tag("dd", more))
            for name, value, more in figures
        ]
        start = run.saving_over_start
        return tag(
            "header",
            tag("h1", sentence),
            tag("p", describe_saving(start, "the routes driven today", unit=self._units.cost))
            if start
            else "",
            note(BASES[self._stored["estimate"]].format(counted(costs.days, "day")), PADDED),
            tag("dl", tiles),
            note(self._prices(), *map(self._remark, self._stored["remarks"])),
            [
                tag("p", without_flags(text), class_="warning")
                for text in self._stored["input_notes"]
            ],
        )

    def _prices(self) -> str:
        units, rates = self._units, {vehicle.distance_cost for vehicle in self._problem.vehicles}
        if rates != {1}:
            return "Costs are at the fleet's prices."
        if units.cost == units.distance:
            return f"Costs are counted in {units.distance} of driving on a fixed route."
        return f"On a fixed route, 100 {units.distance} cost 100 {units.cost}."

    def _remark(self, text: str) -> str:
        return re.sub(
            r"(sampled days from \S+ to \S+\d)",
            lambda m: f"{m[1]} {self._units.cost}",
            without_flags(text),
        )

    def _routes(self) -> Content:
        plan, ids = self._plan, self._sites.ids
        groups = list(dict.fromkeys(plan.groups)) or [EVERY_DAY]
        choices = [tag("option", self._name(n), value=n + 1) for n in range(len(plan.routes))]
        everything = tag("option", "All routes", value="")
        choosers = [tag("select", everything, choices, aria_label="Route", class_="chooser")]
        if groups[1:]:
            days = [tag("option", group, value=n) for n, group in enumerate(groups)]
            choosers.insert(0, tag("select", days, aria_label="Group of days", class_="groups"))
        zoom = [
            tag("button", name, data_zoom=k) for name, k in (("Zoom in", 2), ("Zoom out", "0.5"))
        ]
        keys = [
            tag("span", self._key(group), class_="layer" + " shown" * (n == 0), data_layer=n)
            for n, group in enumerate(groups)
        ]
        stops = [
            tag(
                "p",
                tag("b", f"{self._name(n)}: "),
                " → ".join(f"({ids[s]})" if s in plan.backups[n] else ids[s] for s in route),
                class_="stops",
                data_route=n + 1,
            )
            for n, route in enumerate(plan.routes)
        ]
        sketch = "The sites have no positions, so the map is a sketch from the distances."
        return [
            note(
                f"{counted(self._sites.customers, 'site')}.",
                SKIPPING if self._problem.skips else SHARING,
                "Click a route to single it out.",
                sketch if self._sites.coordinates is None else "",
            ),
            tag("div", choosers, zoom, keys, class_="tools"),
            self._maps.of_plan(),
            stops,
        ]

    def _name(self, number: int) -> str:
        group = f", {self._plan.groups[number]}" if self._plan.has_groups else ""
        return f"Route {number + 1}{group}"

    def _key(self, group: str) -> Content:
        visits = np.delete(self._plan.on(group).visits(len(self._sites)), self._sites.depots)
        shared = tag("span", f"{(visits > 1).sum():,} on several routes", class_="key shared")
        return [
            tag("span", "depot", class_="key depot"),
            "" if self._problem.skips else shared,
            tag("span", f"{(visits == 0).sum():,} on none", class_="key off"),
        ]

    def _fleet(self) -> Content:
        trips, rows = trips_by_vehicle(self._deliveries), []
        for kind, vehicle in enumerate(self._problem.fleet):
            most = vehicle.available
            used = max((self._plan.on(g).kinds.count(kind) for g in self._plan.groups), default=0)
            rows.append(
                row(
                    vehicle.name,
                    self._sites.ids[vehicle.depot],
                    ", ".join(map(quantity, vehicle.capacity, self._units.loads)),
                    f"{trips[vehicle.name] / len(self._days):.2f}",
                    f"{used}" if most is None else f"{used} of {most}",
                    bar(used / most) if most else "",
                )
            )
        holds = ", ".join(self._sites.loads).replace("demand", "capacity").capitalize()
        return table(("", "Depot", holds, "Recourse routes a day", "Fixed routes", ""), rows)

    def _timeline(self) -> Content:
        bad = self._samples[1].row
        day, key = bad["day"], bad.get("group", EVERY_DAY)
        routes = loaded_routes_table(self._plan, on_days(self._deliveries, day), self._problem, key)
        meaning = f"The bad day, {day}. Blocks are deliveries, with driving or waiting between."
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
        meaning = (
            f"{counted(found.total(), 'order')} went by recourse in {counted(len(days), 'day')}. "
            "Each is held against its site's fixed routes, as they were loaded that day."
        )
        return [note(meaning), table(("", "Orders", ""), rows) if rows else ""]

    def _two_days(self) -> Content:
        figures = []
        for name, why, day in self._samples:
            caption = (
                f"{day['day']}. It costs {self._cost(day['cost'])}, with "
                f"{day['recourse_orders']:,} of {counted(day['orders'], 'order')} on "
                f"{counted(day['recourse_routes'], 'recourse route')}. {why}"
            )
            trips = recourse_trips(on_days(self._deliveries, day["day"]), self._problem)
            drawn = self._maps.of_day(day.get("group", EVERY_DAY), trips)
            figures.append(tag("figure", drawn, tag("figcaption", tag("b", f"{name}: "), caption)))
        meaning = "Recourse, the extra trips for what does not fit the fixed routes, is in red."
        return [note(meaning, self._caveat()), tag("div", figures, class_="pair")]

    def _spread(self) -> Content:
        comparison = self._run.comparison
        series = {"This plan": comparison["cost"].to_numpy()}
        if self._run.saving and self._stored["settings"]["method"] != "padded":
            series["Padded plan"] = comparison["padded_cost"].to_numpy()
        meaning = (
            "One day in 20 costs more than the 95th percentile. The last bar holds all beyond."
        )
        return [note(meaning), spread_chart(series, self._units.cost)]

    def _loads(self) -> Content:
        problem, plan, rows = self._problem, self._plan, []
        if not plan.routes:
            return note("There are no fixed routes: every order goes by recourse.")
        fills = route_fills(self._deliveries, self._days, problem, plan)
        longest = max(problem.length_of(route, kind) for route, kind in plan.items())
        groups = np.array(list(group_of_days(self._days).values()))
        for number, (route, kind) in enumerate(plan.items(), start=1):
            colour, shares = f"swatch c{self._maps.colours[number - 1]}", fills[number - 1]
            shares = shares[groups == plan.groups[number - 1]]
            if not len(shares):
                continue
            link = tag(
                "a", self._name(number - 1), href="#routes", class_=colour, data_route=number
            )
            rows.append(
                row(
                    [link, f" {problem.fleet[kind].name}" if problem.fleet else ""],
                    str(len(route)),
                    rounded(problem.length_of(route, kind), longest, self._units.distance),
                    f"{shares.mean():.0%}",
                    bar(shares.mean(), *np.percentile(shares, [5, 95])),
                )
            )
        room = f"a capacity of {quantity(problem.capacity, self._units.loads[0])}"
        if problem.fleet or self._sites.loads[1:]:
            room = "what its vehicle holds" + ", in the fullest load" * bool(self._sites.loads[1:])
        return [
            note(f"Of {room}. The line spans 9 days in 10.", self._caveat()),
            table(
                ("", "Stops", "Length in full" if problem.skips else "Length", "Mean load", ""),
                rows,
            ),
        ]

    def _needy_sites(self) -> Content:
        needy, routes_at = (
            recourse_days_by_site(self._deliveries)[:LISTED_SITES],
            self._maps.routes_at(),
        )
        rows = [
            row(
                site,
                ", ".join(map(str, routes_at[self._sites.index[site]])) or "none",
                f"{days / len(self._days):.1%}",
                bar(days / needy[0][1]),
            )
            for site, days in needy
        ]
        return table(("", "Fixed routes", "Days", ""), rows) if rows else note("None needed any.")

    def _convergence(self) -> Content:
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
            titles = ("Seconds", "Daily cost of the best plan so far on the days it was planned on")
            chart = line_chart(
                races["seconds"], races["cost"], races["phase"], titles, self._units.cost
            )
        ending = without_flags(f"It stopped because {run.stop_reason}.")
        return [chart, note(ending, describe_bound(run, self._units.cost))]

    def _caveat(self) -> str:
        is_held_out = self._stored["estimate"] == "held-out"
        return "" if is_held_out else "These are days that the final routes were planned on."
