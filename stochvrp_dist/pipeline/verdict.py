"""Whether a plan still fits: days that its run has not seen, beside those it was priced on."""

from typing import Any

import numpy as np
import pyarrow as pa

from stochvrp_dist.analysis.drift import Samples, relative_sizes
from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.pipeline.held_out import in_memory
from stochvrp_dist.store import run_folder
from stochvrp_dist.store.deliveries import groups_of
from stochvrp_dist.store.stored_run import StoredRun

MOST_DAYS, MOST_CELLS = 1000, 5_000_000  # of the new days; more would tell no more
NAMED_ROUTES, NAMED_SITES = 3, 5


def verdict_on(
    run: StoredRun, sites: Sites, days: Days, priced: pa.Table, is_comparable: bool
) -> dict[str, Any]:
    """Judge the days, whose rows are in `priced`. Their cost counts only if it `is_comparable`."""
    new = in_memory(days, min(len(days), MOST_DAYS, 1 + MOST_CELLS // len(sites)))
    known_groups, expected = groups_of(run.folder.read_table(run_folder.DAYS)), run.priced_days()
    groups = [run.plan.group_on(key) for key in new.keys] or groups_of(priced)[: len(new)]
    (chosen,) = np.nonzero(~_are_seen(run, new) & np.isin(groups, known_groups))
    if not len(chosen):
        return {"as_expected": None}
    new, groups = new.select(chosen), [groups[day] for day in chosen]
    samples = Samples(known_groups, groups)
    more = len(sites) - len(run.problem.sites)
    before, after = (sites.units(np.atleast_3d(days.orders)) for days in (expected, new))
    checks = {"orders": samples.check(before.sum(axis=1), after.sum(axis=1))}
    if is_comparable:
        costs = run.folder.read_table(run_folder.COMPARISON)["cost"].to_numpy()
        checks["cost"] = samples.check(costs, priced["cost"].to_numpy()[chosen])
    before = np.pad(before, ((0, 0), (0, more)))
    sizes = relative_sizes(np.vstack([before, after]))
    checks["order_size"] = samples.check(sizes[: len(before)], sizes[len(before) :])
    routes = samples.most_drifted(
        _by_route(run.plan, before, known_groups),
        _by_route(run.plan, after, groups),
        NAMED_ROUTES,
    )
    drift: dict[str, Any] = {
        "days": len(new),
        **{name: check._asdict() | {"as_expected": check.holds} for name, check in checks.items()},
        "routes": [_route(run.plan, n) | {"expected": old, "mean": now} for n, old, now in routes],
        "sites": [
            {"site": sites.ids[n], "name": sites.name_of(n) or None, "expected": old, "mean": now}
            for n, old, now in samples.most_drifted(before, after, NAMED_SITES)
        ],
    }
    for route, (place, *_) in zip(drift["routes"], routes, strict=True):  # on its own days
        share = np.mean([place in run.plan.numbers_on(group) for group in groups])
        route |= {name: float(route[name] / share) for name in ("expected", "mean")}
    return {"as_expected": all(check.holds for check in checks.values()), "drift": drift}


def _are_seen(run: StoredRun, new: History) -> np.ndarray:
    """Tell which days the run's history has, with the same label and the same orders."""
    if run.has_model:
        return np.zeros(len(new), bool)
    history, sites = run.history(), len(run.problem.sites)
    day_of = {label: day for day, label in enumerate(history.day_labels)}
    return np.array(
        [
            label in day_of and _is_within(orders[:sites], history.orders[day_of[label]])
            for label, orders in zip(new.day_labels, new.orders, strict=True)
        ]
    )


def _is_within(orders: FloatArray, stored: FloatArray) -> bool:
    """The stored day may have more: the orders that were made up for sites without a history."""
    is_given = orders > 0
    return bool(
        np.allclose(orders[is_given], stored[is_given]) and (is_given.any() or not stored.any())
    )


def _by_route(plan: Plan, orders: FloatArray, groups: list[str]) -> FloatArray:
    """Add up [day, site] amounts by each site's first route on that day."""
    amounts = np.zeros((len(orders), len(plan.routes)))
    for group in set(groups):
        days, first = np.array(groups) == group, plan.on(group).first_routes(orders.shape[1])
        for own, place in enumerate(plan.numbers_on(group)):
            amounts[days, place] = orders[np.ix_(days, first == own)].sum(axis=1)
    return amounts


def _route(plan: Plan, place: int) -> dict[str, Any]:
    group = {"group": plan.groups[place]} if plan.has_groups else {}
    return {"route": plan.route_numbers[place], "name": plan.names[place] or None, **group}
