"""What the report says, section by section."""

from typing import TYPE_CHECKING

import numpy as np

from stochvrp_dist.display.report.charts import bar, line_chart, spread_chart
from stochvrp_dist.display.report.maps import Maps
from stochvrp_dist.display.report.markup import Content, Markup, row, table, tag
from stochvrp_dist.display.report.usage import recourse_days_by_site, recourse_trips, route_loads
from stochvrp_dist.display.summaries import describe_bound, describe_saving
from stochvrp_dist.display.text import counted, quantity, rounded, share_of_days
from stochvrp_dist.store import run_folder

if TYPE_CHECKING:
    from stochvrp_dist.api.results import Run

LISTED_SITES = 12
BASES = {
    "held-out": "The figures come from {} that took no part in the planning.",
    "cross-validation": "The figures come from {}, and allow for unseen days by cross-validation.",
    "in-sample": "The figures come from the {} that the routes were planned for, and no other.",
}
PADDED = "The padded plan is the usual practice: routes for mean demand with a tuned safety margin."


class Sections:
    def __init__(self, run: "Run") -> None:
        self._run, self._stored, self._sites = run, run.metadata, run._routing.sites
        self._days, self._deliveries = run.days, run.deliveries
        self._maps = Maps(self._sites, run._plan)

    def all(self) -> list[Markup]:
        return [
            self._headline(),
            _section("routes", "The fixed routes", self._routes()),
            _section("days", "A typical day and a bad one", self._two_days()),
            _section("spread", "What a day costs", self._spread()),
            _section("loads", "Each route's load", self._loads()),
            _section("recourse", "The sites that most often need recourse", self._needy_sites()),
            _section("search", "How the search converged", self._convergence()),
        ]

    def _cost(self, value: float) -> str:
        return rounded(value, like=self._run.costs.expected_cost)

    def _headline(self) -> Markup:
        run, costs = self._run, self._run.costs
        interval = costs.interval and f"95% interval {' to '.join(map(self._cost, costs.interval))}"
        sentence = f"This plan costs {self._cost(costs.expected_cost)} a day."
        if run.saving and self._stored["settings"]["method"] != "padded":
            sentence = describe_saving(run.saving, "the padded plan", "This plan")
        figures = [
            ("Expected cost of a day", self._cost(costs.expected_cost), interval or "from one day"),
            ("Fixed routes", self._cost(costs.fixed_cost), counted(costs.fixed_routes, "route")),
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
            tag("p", describe_saving(start, "the routes driven today")) if start else "",
            _note(BASES[self._stored["estimate"]].format(counted(costs.days, "day")), PADDED),
            tag("dl", tiles),
            _note(*self._stored["remarks"]),
            [tag("p", note, class_="warning") for note in self._stored["input_notes"]],
        )

    def _routes(self) -> Content:
        routes, ids = self._run._plan.routes, self._sites.ids
        visits = [len(self._maps.routes_at[site]) for site in range(1, len(ids))]
        choices = [tag("option", f"Route {n}", value=n) for n in range(1, len(routes) + 1)]
        chooser = tag("select", tag("option", "All routes", value=""), choices, aria_label="Route")
        zoom = [
            tag("button", name, data_zoom=k) for name, k in (("Zoom in", 2), ("Zoom out", "0.5"))
        ]
        key = [
            tag("span", "depot", class_="key depot"),
            tag("span", f"{sum(n > 1 for n in visits):,} on several routes", class_="key shared"),
            tag("span", f"{visits.count(0):,} on none", class_="key off"),
        ]
        stops = [
            tag(
                "p",
                tag("b", f"Route {n}: "),
                " → ".join(ids[s] for s in route),
                class_="stops",
                data_route=n,
            )
            for n, route in enumerate(routes, start=1)
        ]
        sketch = "The sites have no positions, so the map is a sketch from the distances."
        return [
            _note(
                f"{counted(len(visits), 'site')}. A site on several routes gets its order from "
                "whichever has room that day. Click a route to single it out.",
                sketch if self._sites.coordinates is None else "",
            ),
            tag("div", chooser, zoom, key, class_="tools"),
            self._maps.of_plan(),
            stops,
        ]

    def _two_days(self) -> Content:
        by_cost, figures = np.argsort(self._days["cost"].to_numpy(), kind="stable"), []
        for name, share in (("Typical", 0.5), ("Bad", 0.95)):
            (day,) = self._days.slice(by_cost[round(share * (len(by_cost) - 1))], 1).to_pylist()
            caption = (
                f"{day['day']}. It costs {self._cost(day['cost'])}, with "
                f"{day['recourse_orders']:,} of {counted(day['orders'], 'order')} on "
                f"{counted(day['recourse_routes'], 'recourse route')}."
            )
            drawn = self._maps.of_day(recourse_trips(self._deliveries, day["day"], self._sites))
            figures.append(
                tag("figure", drawn, tag("figcaption", tag("b", f"{name} day: "), caption))
            )
        meaning = "The median day, and the one that only 1 in 20 exceeds. Recourse is in red."
        return [_note(meaning, self._caveat()), tag("div", figures, class_="pair")]

    def _spread(self) -> Content:
        comparison = self._run.comparison
        series = {"This plan": comparison["cost"].to_numpy()}
        if self._run.saving and self._stored["settings"]["method"] != "padded":
            series["Padded plan"] = comparison["padded_cost"].to_numpy()
        meaning = (
            "One day in 20 costs more than the 95th percentile. The last bar holds all beyond."
        )
        return [_note(meaning), spread_chart(series)]

    def _loads(self) -> Content:
        routes, capacity = self._run._plan.routes, self._run.problem.capacity
        if not routes:
            return _note("There are no fixed routes: every order goes by recourse.")
        fullness, rows = route_loads(self._deliveries, self._days, len(routes)) / capacity, []
        for index, (route, shares) in enumerate(zip(routes, fullness, strict=True)):
            colour = f"swatch c{self._maps.colours[index]}"
            rows.append(
                row(
                    tag(
                        "a",
                        f"Route {index + 1}",
                        href="#routes",
                        class_=colour,
                        data_route=index + 1,
                    ),
                    str(len(route)),
                    self._cost(self._run._routing.length_of(route)),
                    f"{shares.mean():.0%}",
                    bar(shares.mean(), *np.percentile(shares, [5, 95])),
                )
            )
        meaning = f"Of a capacity of {quantity(capacity)}. The line spans 9 days in 10."
        return [
            _note(meaning, self._caveat()),
            table(("", "Stops", "Length", "Mean load", ""), rows),
        ]

    def _needy_sites(self) -> Content:
        needy = recourse_days_by_site(self._deliveries)[:LISTED_SITES]
        rows = [
            row(
                site,
                ", ".join(map(str, self._maps.routes_at[self._sites.index[site]])) or "none",
                f"{days / len(self._days):.1%}",
                bar(days / needy[0][1]),
            )
            for site, days in needy
        ]
        return table(("", "Fixed routes", "Days", ""), rows) if rows else _note("None needed any.")

    def _convergence(self) -> Content:
        run, races = self._run, self._run._table(run_folder.CONVERGENCE).to_pydict()
        trace, chart = run.trace.to_pydict(), Markup("")
        if set(races["phase"]) <= {"padded"} and trace["step"]:
            covered, spent = (
                np.cumsum(trace[name]).tolist() for name in ("orders_covered", "cost")
            )
            chart = line_chart(
                covered, spent, trace["stage"], ("Orders covered", "Cost of the cover")
            )
        elif races["phase"]:
            titles = ("Seconds", "Cost of the best plan so far, on days it was planned on")
            chart = line_chart(races["seconds"], races["cost"], races["phase"], titles)
        return [chart, _note(f"It stopped because {run.stop_reason}.", describe_bound(run))]

    def _caveat(self) -> str:
        is_held_out = self._stored["estimate"] == "held-out"
        return "" if is_held_out else "These are days that the final routes were planned on."


def _section(name: str, heading: str, content: Content) -> Markup:
    return tag("section", tag("h2", heading), content, id=name)


def _note(*sentences: str) -> Markup:
    return tag("p", " ".join(filter(None, sentences)), class_="note")
