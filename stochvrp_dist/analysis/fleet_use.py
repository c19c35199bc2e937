"""How many vehicles go out, and how long their drivers work."""

from typing import Any

import numpy as np
import pyarrow as pa

from stochvrp_dist.analysis.service import first_days
from stochvrp_dist.model.drivers import drivers_of
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.shifts import Shifts
from stochvrp_dist.model.vehicle import figures_of
from stochvrp_dist.store.deliveries import shifts_in

BAD_DAY = 95  # the percentile of the days


def fleet_use(
    problem: RoutingProblem, plan: Plan, days: pa.Table, deliveries: pa.Table
) -> dict[str, Any]:
    """Sum up the first of these days, as many as `days_for_service` says."""
    days, deliveries = first_days(problem, days, deliveries)
    shifts = shifts_in(deliveries, days, problem, plan)
    is_out = shifts.go_out(problem)
    kinds = []
    for kind, vehicle in enumerate(problem.vehicles):
        own = is_out & (shifts.kind == kind)
        daily = np.bincount(shifts.day[own], minlength=len(days))
        usual, bad = np.percentile(daily, [50, BAD_DAY], method="higher").tolist()
        counts = {"usual_day": usual, "bad_day": bad, "most": int(daily.max())}
        orders = float(shifts.orders[own].sum() / len(days))
        kinds.append(
            {"vehicle": vehicle.name, **counts, "orders": orders, "is_carrier": vehicle.is_carrier}
        )
    left = days["unserved_orders"].to_numpy() if problem.is_by_shift else np.zeros(len(days))
    return {
        "days": len(days),
        "kinds": kinds,
        "drivers": _drivers(problem, plan, shifts) if problem.clock else [],
        "unserved_orders": float(left.mean()),
        "unserved_day_share": float((left > 0).mean()),
    }


def _drivers(problem: RoutingProblem, plan: Plan, shifts: Shifts) -> list[dict[str, Any]]:
    """Return the hours of each fixed route's driver, over the days on which that route runs."""
    drivers = drivers_of(plan) if plan.has_groups else plan.route_numbers
    name_of = {driver: name for driver, name in zip(drivers, plan.names, strict=True) if name}
    fixed = ~shifts.in_recourse
    driver_of = np.array(drivers, np.int64)[shifts.route[fixed]]
    limits = figures_of(problem.vehicles, "overtime_after", np.inf)
    hours = (shifts.back - shifts.departure)[fixed] / 60
    overtime = np.maximum(hours - limits[shifts.kind[fixed]] / 60, 0)
    return [
        {
            "driver": driver,
            "name": name_of.get(driver),
            "hours": float(hours[(own := driver_of == driver)].mean()),
            "bad_day_hours": float(np.percentile(hours[own], BAD_DAY)),
            "overtime_hours": float(overtime[own].mean()),
            "overtime_day_share": float((overtime[own] > 1e-6).mean()),
        }
        for driver in np.unique(driver_of).tolist()
    ]
