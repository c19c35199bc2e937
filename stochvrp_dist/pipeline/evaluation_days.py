"""Which days an evaluation uses."""

from typing import Any

from stochvrp_dist.api.results import Run
from stochvrp_dist.demand.days import Days
from stochvrp_dist.demand.models import StorableModel, model_from_json
from stochvrp_dist.errors import InputError
from stochvrp_dist.options.kinds import MOST_DAYS
from stochvrp_dist.pipeline.evaluation_options import Asked
from stochvrp_dist.pipeline.pricing import EVALUATION_STREAM
from stochvrp_dist.store.manifest import RUN, reporting_damage
from stochvrp_dist.store.run_folder import read_held_out_days

DEFAULT_SCENARIOS = 1000


def choose_days(run: Run, asked: Asked, seed: int) -> tuple[Days, dict[str, Any]]:
    """Returns the days, and their origin for the manifest."""
    if asked.days is not None:
        return asked.days, {"days": "given"}
    if asked.model is None and run._model_json is None:
        # A short history has no days to spare, and the final routes were made from all of it.
        kind = "held-out" if run._manifest["estimate"] == "held-out" else "planned-on"
        return read_held_out_days(run._unchanged_folder(), run._routing.sites), {"days": kind}
    model = _stored_model(run) if asked.model is None else asked.model
    count = MOST_DAYS if asked.precision else asked.scenarios or DEFAULT_SCENARIOS
    drawn = model.days(count, seed, EVALUATION_STREAM)
    return drawn, {"days": "drawn", "model": model.to_json()}


def _stored_model(run: Run) -> StorableModel:
    with reporting_damage(run._folder, RUN.file):
        # A run that does not say drew no order above the capacity.
        largest = float(run._manifest["demand"].get("largest_draw", run._routing.capacity))
        model = model_from_json(run._model_json, run._routing.sites, largest)
    if model.runs_user_code:
        raise InputError(
            f"{run._folder} was planned with a sampler of your own, and code is never run on a "
            "folder's word.\nName the sampler again with --demand package.module:function, "
            "or pass --days FILE."
        )
    return model
