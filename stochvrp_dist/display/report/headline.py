"""The top of the report: what the plan saves or costs, and what those figures rest on."""

import re
from contextlib import suppress
from datetime import date

import pyarrow.compute as pc

from stochvrp_dist.analysis.costs import Saving
from stochvrp_dist.display.changes import describe_drift
from stochvrp_dist.display.report.markup import Content, Markup, note, tag
from stochvrp_dist.display.report.wording import without_flags
from stochvrp_dist.display.summaries import describe_saving
from stochvrp_dist.display.text import counted, rounded, share_of_days
from stochvrp_dist.model.unit_names import UnitNames
from stochvrp_dist.pipeline.results import Evaluation, Run
from stochvrp_dist.store import run_folder

BASES = {
    "held-out": "The figures come from {} that took no part in the planning.",
    "cross-validation": "The figures come from {}, and allow for unseen days by cross-validation.",
    "in-sample": "The figures come from the {} that the routes were planned for, and no other.",
    "planned-on": "The figures come from the {} that the routes were planned for, and no other.",
    "given": "The figures come from the {} that the routes were priced on.",
    "drawn": "The figures come from {}, drawn afresh from a model of demand.",
}
PADDED = "The padded plan is the usual practice: routes for mean demand with a tuned safety margin."
TODAY = "the routes driven today"
WORKING_DAYS = 250  # in a year, if the days have no dates
SHORTEST_SPAN = 27  # days between the first and the last date, for them to tell how many a year has


class Headline:
    def __init__(self, result: Evaluation, units: UnitNames) -> None:
        self._result, self._stored, self._units = result, result.metadata, units
        self._run = result if isinstance(result, Run) else None

    def header(self) -> Markup:
        stored, (sentence, *others) = self._stored, self._claims()
        basis = BASES[stored.get("estimate") or stored["demand"]["days"]]
        return tag(
            "header",
            tag("h1", sentence),
            [tag("p", other) for other in others],
            note(
                basis.format(counted(self._result.costs.days, "day")), PADDED * bool(self._padded)
            ),
            figures(self._figures()),
            note(self._prices(), *map(self._remark, stored.get("remarks", ()))),
            [tag("p", without_flags(text), class_="warning") for text in stored["input_notes"]],
        )

    @property
    def _padded(self) -> Saving | None:
        is_rival = self._run and self._stored["settings"]["method"] != "padded"
        return self._run.saving if self._run and is_rival else None

    def _cost(self, value: float) -> str:
        return rounded(value, self._result.costs.expected_cost, self._units.cost)

    def _claims(self) -> list[str]:
        claims, unit = [], self._units.cost
        today = self._run and self._run.saving_over_start
        if self._run and today and self._stored["settings"].get("keep") != "routes":
            claims += _over_today(today, days_a_year(self._run), unit)
        if padded := self._padded:
            claims += [
                describe_saving(padded, "the padded plan", "It" if claims else "This plan", unit)
            ]
        claims = claims or [
            f"This plan costs {self._cost(self._result.costs.expected_cost)} a day."
        ]
        drift = self._stored.get("drift")
        return claims + (describe_drift(drift, unit, self._units.loads[0]) if drift else [])

    def _figures(self) -> list[tuple[str, ...]]:
        costs, problem = self._result.costs, self._result._routing
        interval = costs.interval and f"95% interval {' to '.join(map(self._cost, costs.interval))}"
        routes = counted(costs.fixed_routes, "route")
        routes += " in all groups" if self._result._plan.has_groups else ""
        trips = f"extra trips at {problem.recourse_factor:g} times the price"
        trips = "spares, extra trips and carriers" if problem.is_by_shift else trips
        switches = f"{problem.options.switch_cost:g} for each order that is not on its first route"
        return [
            ("Expected cost of a day", self._cost(costs.expected_cost), interval or "from one day"),
            ("Fixed routes", self._cost(costs.fixed_cost), routes),
            (
                "Recourse",
                self._cost(costs.expected_recourse_cost),
                f"{trips}, on {share_of_days(costs.recourse_day_share)} of days",
            ),
            *(
                [("Switches", self._cost(costs.expected_switch_cost), switches)]
                if problem.options.switch_cost
                else []
            ),
            *(
                [("Orders left", self._cost(costs.expected_unserved_cost), "at their price")]
                if costs.expected_unserved_cost
                else []
            ),
        ]

    def _prices(self) -> str:
        units, vehicles = self._units, self._result._routing.vehicles
        if self._result.costs.parts or any(vehicle.distance_cost != 1 for vehicle in vehicles):
            return "Costs are at the fleet's prices."
        return f"On a fixed route, 100 {units.distance} cost 100 {units.cost}".rstrip() + "."

    def _remark(self, text: str) -> str:
        costs = r"(sampled days from \S+ to \S+\d)"
        return re.sub(costs, lambda m: f"{m[1]} {self._units.cost}".rstrip(), without_flags(text))


def figures(rows: list[tuple[str, ...]]) -> Content:
    return tag(
        "dl", [tag("div", tag("dt", name), [tag("dd", v) for v in rest]) for name, *rest in rows]
    )


def days_a_year(run: Run) -> int | None:
    """Return how many days like the history's a year has, if their dates tell."""
    if run._stored.has_model:
        return None
    labels = pc.unique(run._table(run_folder.HISTORY)["day"]).to_pylist()
    with suppress(ValueError):
        dates = [date.fromisoformat(label[:10]) for label in labels]
        if (span := (max(dates) - min(dates)).days) >= SHORTEST_SPAN:
            weeks = span // 7 + 1  # whole ones, so that the last weekend counts too
            return int(max(1, round(run.metadata["demand"]["history_days"] * 365.25 / (7 * weeks))))
    return None


def _over_today(saving: Saving, days: int | None, unit: str) -> list[str]:
    """Return the saving by the day and by the year, and then how sure it is."""
    if saving.amount <= 0 or not saving.is_clear:
        return [describe_saving(saving, TODAY, "This plan", unit)]
    assert saving.interval is not None
    daily = rounded(saving.amount, saving.rival_cost, unit)
    yearly = saving.amount * (days or WORKING_DAYS)
    low, high = (rounded(end, saving.rival_cost, unit) for end in saving.interval)
    year = f"{days:,} such days" if days else f"{WORKING_DAYS} working days"
    return [
        f"This plan saves {daily} a day ({saving.share:.1%}) over {TODAY}, or "
        f"{rounded(yearly, 100 * yearly, unit)} a year.",
        f"A day's saving has a 95% interval of {low} to {high}. A year has {year}.",
    ]
