"""One morning's loading list, from its checked orders."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import InputError, quoted
from stochvrp_dist.model.answer import UNSERVED
from stochvrp_dist.model.deliveries import Deliveries, in_order
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.shifts import COST_PARTS, Shifts
from stochvrp_dist.pipeline.delivering import Delivering
from stochvrp_dist.pipeline.reloading import Reloading
from stochvrp_dist.pipeline.results import LoadingList
from stochvrp_dist.readers.loading_lists import LoadedOrder
from stochvrp_dist.readers.tables.labels import clean_label
from stochvrp_dist.readers.tables.reading import warn
from stochvrp_dist.recourse.groups import answer_by_group
from stochvrp_dist.recourse.solver import DaySolver, solver_for
from stochvrp_dist.store import schemas
from stochvrp_dist.store.deliveries import deliveries_table, loaded_routes_table
from stochvrp_dist.store.result_tables import with_site_names
from stochvrp_dist.store.stored_run import StoredRun


def routes_named(plan: Plan, key: str, labels: Sequence[object]) -> list[int]:
    """Return the places of the routes of such a day that have these numbers, or else names."""
    places, found = plan.numbers_on(key), set[int]()
    for label in map(clean_label, labels):
        same = [n for n in places if str(plan.route_numbers[n]) == (label.lstrip("0") or label)]
        same = same or [n for n in places if plan.names[n] == label != ""]
        same = same or [n for n in places if plan.names[n].casefold() == label.casefold() != ""]
        if not same:
            known = ", ".join(map(plan.label, places[:40])) or "none"
            raise InputError(f"--without: no route {quoted(label)} runs today.\nThese do: {known}.")
        found.update(same)
    return sorted(found)


def loading_list(
    run: StoredRun,
    problem: RoutingProblem,
    demand: FloatArray,
    key: str,
    absent: list[int],
    earlier: Sequence[LoadedOrder],
) -> LoadingList:
    """Load [1, site] orders on the routes of such a day, less those at the places `absent`."""
    plan, reloading = run.plan, None
    today = plan.numbered().only(place for place in plan.numbers_on(key) if place not in absent)
    without = tuple(plan.route_numbers[place] for place in absent)
    if earlier:
        reloading = Reloading(problem, today, without, demand, earlier)
        if run.recourse != "search":
            warn("--loaded", f"the day is answered by search, as {run.recourse} would move orders.")
    solver = (
        DaySolver(problem, loaded=reloading.loaded)
        if reloading
        else solver_for(problem, run.recourse)
    )
    answers = answer_by_group(solver, today, demand, [key])
    rows, shifts = Delivering(problem, today).audited(History(("",), demand, [key]), answers)
    if reloading:
        rows = _renumbered(rows, reloading.numbers(answers))
    deliveries = deliveries_table([""], rows, problem, today).select(
        schemas.loads_of(problem).names
    )
    still_paid = sum(problem.vehicles[plan.kinds[place]].route_cost for place in absent)
    parts = dict(zip(COST_PARTS, answers.parts[0].tolist(), strict=False))
    if parts:
        parts |= {
            "vehicles": parts["vehicles"] + still_paid,
            "unserved": float(answers.unserved_cost[0]),
        }
        parts |= {"switches": float(answers.switch_cost[0])} if problem.options.switch_cost else {}
    return LoadingList(
        cost=float(answers.cost[0]) + still_paid,
        fixed_cost=float(answers.fixed_cost[0]) + still_paid,
        recourse_cost=problem.recourse_factor * float(answers.recourse_cost[0]),
        switch_cost=float(answers.switch_cost[0]),
        routes=loaded_routes_table(plan, deliveries, problem, key, absent),
        deliveries=with_site_names(_with_route_names(deliveries, today), problem.sites),
        group=run.options.by and plan.group_on(key),
        without=without,
        unloaded=reloading.unloaded() if reloading else (),
        unserved_cost=float(answers.unserved_cost[0]),
        parts=parts,
        remarks=tuple(_beyond_the_fleet(problem, shifts, [plan.kinds[place] for place in absent])),
    )


def _renumbered(rows: Deliveries, number_of: dict[int, int]) -> Deliveries:
    route, is_trip = rows.route.copy(), rows.in_recourse & (rows.route != UNSERVED)
    route[is_trip] = [number_of[own] - 1 for own in route[is_trip].tolist()]
    return in_order([rows._replace(route=route)])


def _beyond_the_fleet(problem: RoutingProblem, shifts: Shifts, out: list[int]) -> Iterator[str]:
    """Name the kinds without `spares` of which more go out than the firm has."""
    for kind, vehicle in enumerate(problem.fleet):
        used = np.count_nonzero((shifts.kind == kind) & shifts.go_out(problem))
        if (
            vehicle.available
            and vehicle.spares is None
            and used + out.count(kind) > vehicle.available
        ):
            absent = f", of which {out.count(kind)} cannot go" if kind in out else ""
            yield (
                f"This list needs {used} vehicles of the kind {quoted(vehicle.name)}, and its "
                f"count is {vehicle.available}{absent}. To keep within the fleet, plan with spares."
            )


def _with_route_names(deliveries: pa.Table, plan: Plan) -> pa.Table:
    if not any(plan.names):
        return deliveries
    name_of = dict(zip(plan.route_numbers, plan.names, strict=True))
    names = [
        name_of[row["route"]] or None if row["stage"] == schemas.FIXED else None
        for row in deliveries.select(["stage", "route"]).to_pylist()
    ]
    return deliveries.append_column("name", pa.array(names, pa.string()))
