"""Which days an evaluation uses."""

from typing import Any

from stochvrp_dist.api.demand_input import read_days
from stochvrp_dist.api.inputs import DemandSource, Source
from stochvrp_dist.api.results import Run
from stochvrp_dist.demand.days import Days
from stochvrp_dist.demand.models import StorableModel, model_from_json
from stochvrp_dist.files.manifest import RUN, reporting_damage
from stochvrp_dist.files.reading.models import read_demand_model
from stochvrp_dist.files.run_folder import read_held_out_days
from stochvrp_dist.methods.evaluation import EVALUATION_STREAM
from stochvrp_dist.model.errors import InputError

DEFAULT_SCENARIOS = 1000


def choose_days(
    run: Run, days: Source | None, demand: DemandSource | None, scenarios: int | None, seed: int
) -> tuple[Days, dict[str, Any]]:
    """Returns the days, and their origin for the manifest."""
    sites, capacity = run._routing.sites, run._routing.capacity
    if days is not None:
        if demand is not None or scenarios is not None:
            other = "--scenarios" if demand is None else "--demand"
            raise InputError(
                f"--days gives the days, but {other} asks to draw them.\nLeave one of them out."
            )
        return read_days(days, run._routing), {"days": "given"}
    if demand is None and run._model_json is None:
        if scenarios is not None:
            raise InputError(
                f"{run._folder} was planned from a history, so --scenarios has no model to draw "
                "from.\nPass --days FILE, add --demand MODEL, or leave --scenarios out to use "
                "the run's held-out days."
            )
        # A short history has no days to spare, and the final routes were made from all of it.
        kind = "held-out" if run._manifest["estimate"] == "held-out" else "planned-on"
        return read_held_out_days(run._unchanged_folder(), sites), {"days": kind}
    model = _stored_model(run) if demand is None else read_demand_model(demand, sites, capacity)
    drawn = model.days(scenarios or DEFAULT_SCENARIOS, seed, EVALUATION_STREAM)
    return drawn, {"days": "drawn", "model": model.to_json()}


def _stored_model(run: Run) -> StorableModel:
    with reporting_damage(run._folder, RUN.file):
        model = model_from_json(run._model_json, run._routing.sites, run._routing.capacity)
    if model.runs_user_code:
        raise InputError(
            f"{run._folder} was planned with a sampler of your own, and code is never run on a "
            "folder's word.\nName the sampler again with --demand package.module:function, "
            "or pass --days FILE."
        )
    return model
