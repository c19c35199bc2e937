"""The report's sections on the fleet: how many vehicles go out, and what the cost pays for."""

from typing import Any

import pyarrow as pa

from stochvrp_dist.display.fleet import PART_NAMES, driver_name
from stochvrp_dist.display.report.charts import bar
from stochvrp_dist.display.report.markup import Content, note, row, table
from stochvrp_dist.display.report.usage import trips_by_vehicle
from stochvrp_dist.display.text import counted, quantity, rounded, share_of_days
from stochvrp_dist.model.unit_names import UnitNames
from stochvrp_dist.pipeline.results import Evaluation


def fleet(result: Evaluation, deliveries: pa.Table, units: UnitNames) -> Content:
    use = result.metadata.get("fleet_use")
    kinds = _kinds(result, deliveries, units) if result._routing.fleet else ""
    return [kinds, _in_use(use), _hours(use["drivers"])] if use else kinds


def _kinds(result: Evaluation, deliveries: pa.Table, units: UnitNames) -> Content:
    problem, plan, trips, rows = result._routing, result._plan, trips_by_vehicle(deliveries), []
    for kind, vehicle in enumerate(problem.fleet):
        most = vehicle.available
        used = max((plan.on(group).kinds.count(kind) for group in set(plan.groups)), default=0)
        rows.append(
            row(
                vehicle.name,
                problem.sites.label(vehicle.depot),
                ", ".join(map(quantity, vehicle.capacity, units.loads)),
                f"{trips[vehicle.name] / result.costs.days:.2f}",
                f"{used}" if most is None else f"{used} of {most}",
                bar(used / most) if most else "",
            )
        )
    holds = ", ".join(problem.sites.deliveries).replace("demand", "capacity").capitalize()
    return table(("", "Depot", holds, "Recourse routes a day", "Fixed routes", ""), rows)


def _in_use(use: dict[str, Any]) -> Content:
    rows = [
        row(
            kind["vehicle"] or "Vehicles",
            *(
                "" if kind["is_carrier"] else f"{kind[day]:,}"
                for day in ("usual_day", "bad_day", "most")
            ),
            f"{kind['orders']:,.1f}",
        )
        for kind in use["kinds"]
    ]
    meaning = f"Vehicles in use, over {counted(use['days'], 'day')}. A bad day is the worst in 20."
    left = f"Orders are left on {share_of_days(use['unserved_day_share'])} of days."
    return [
        note(meaning, left if use["unserved_orders"] else ""),
        table(("", "Usual day", "Bad day", "Most", "Orders a day"), rows),
    ]


def _hours(drivers: list[dict[str, Any]]) -> Content:
    if not any(driver["overtime_hours"] for driver in drivers):
        return ""
    rows = [
        row(
            driver_name(driver),
            *(f"{driver[name]:.1f} h" for name in ("hours", "bad_day_hours")),
            f"{driver['overtime_day_share']:.0%}",
            f"{driver['overtime_hours']:.2f} h",
        )
        for driver in drivers
    ]
    return table(("", "Mean day", "Bad day", "Days with overtime", "Overtime a day"), rows)


def cost_parts(result: Evaluation, units: UnitNames) -> Content:
    whole = result.costs.expected_cost
    rows = [
        row(
            PART_NAMES[part].capitalize(),
            rounded(cost, whole, units.cost),
            f"{cost / whole:.0%}",
            bar(max(cost, 0) / whole),
        )
        for part, cost in result.costs.parts.items()
        if cost and whole
    ]
    return table(("", "Cost a day", "Share", ""), rows)
