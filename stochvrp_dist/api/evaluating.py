"""`evaluate`: what a run's routes, or someone else's, cost on further days."""

from stochvrp_dist.api.results import Evaluation, Run, as_run
from stochvrp_dist.options.declaration import documenting
from stochvrp_dist.options.sources import Columns, DemandSource, PathLike, Scenarios, Source
from stochvrp_dist.options.table import EVALUATE_GROUPS, RunOptions
from stochvrp_dist.pipeline.evaluating import run_evaluation
from stochvrp_dist.pipeline.evaluation_input import prepare_evaluation
from stochvrp_dist.pipeline.input_reader import InputReader
from stochvrp_dist.pipeline.resuming import Resumption
from stochvrp_dist.pipeline.start_time import start_time
from stochvrp_dist.store.manifest import EVALUATION


@documenting(*EVALUATE_GROUPS, RunOptions)
def evaluate(
    run: Run | PathLike,
    *,
    out: PathLike | None = None,
    days: Source | None = None,
    demand: DemandSource | None = None,
    scenarios: Scenarios | None = None,
    precision: float | None = None,
    time_limit: float | None = None,
    routes: Source | None = None,
    recourse: str | None = None,
    deliveries: bool = True,
    columns: Columns | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Evaluation:
    """Price fixed routes day by day. The result is the same with any number of workers.

    Args:
        out: The folder to write. Without it, the tables are kept in memory.
        progress: Show progress on stderr.
    """
    given, started = locals().copy(), start_time()
    run, resumption = as_run(run), Resumption(out, EVALUATION, RunOptions.checked(given))
    prepared = prepare_evaluation(InputReader(), run.problem._input, run._stored.has_model, given)
    return Evaluation(run_evaluation(run._stored, prepared, resumption, started, progress))
