"""The tables that a run and an evaluation have in common, and their headline figures."""

from collections.abc import Iterable
from contextlib import ExitStack

import numpy as np

from stochvrp_dist.analysis.statistics import Moments
from stochvrp_dist.api.costs import Costs
from stochvrp_dist.files import run_folder, schemas
from stochvrp_dist.files.folder import Folder
from stochvrp_dist.files.tables import routes_table
from stochvrp_dist.methods.evaluation import PricedDays
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem


def record_priced_plan(
    folder: Folder,
    problem: RoutingProblem,
    plan: Plan,
    batches: Iterable[PricedDays],
    with_deliveries: bool,
) -> Costs:
    """Streams the batches to the folder, so memory does not grow with the number of days."""
    folder.write_table(run_folder.ROUTES, routes_table(plan, problem.sites))
    daily_cost, recourse_length, recourse_days = Moments(), 0.0, 0
    with ExitStack() as files:
        append_days = files.enter_context(folder.stream_table(run_folder.DAYS, schemas.DAYS))
        if with_deliveries:
            deliveries = folder.stream_table(run_folder.DELIVERIES, schemas.DELIVERIES)
            append_deliveries = files.enter_context(deliveries)
        for batch in batches:
            append_days(batch.days)
            if with_deliveries:
                append_deliveries(batch.deliveries)
            daily_cost = daily_cost.including(batch.days["cost"].to_numpy())
            recourse_length += float(batch.days["recourse_length"].to_numpy().sum())
            recourse_days += int(np.count_nonzero(batch.days["recourse_routes"].to_numpy()))
    return Costs(
        days=daily_cost.count,
        fixed_routes=len(plan.routes),
        fixed_cost=plan.length(problem.sites.distance),
        expected_recourse_cost=problem.recourse_factor * recourse_length / daily_cost.count,
        expected_cost=daily_cost.mean,
        interval=daily_cost.interval,
        standard_deviation=daily_cost.standard_deviation,
        recourse_day_share=recourse_days / daily_cost.count,
    )
