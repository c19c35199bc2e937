"""`bound`: a proof of how far from the best a plan can be."""

import warnings

from stochvrp_dist.analysis.bound import CONFIDENCE
from stochvrp_dist.api.exporting import report
from stochvrp_dist.display.progress import showing_progress
from stochvrp_dist.display.report.page import settings_of
from stochvrp_dist.errors import InputWarning
from stochvrp_dist.model.deadline import start_time
from stochvrp_dist.options.declaration import documenting
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.options.table import BOUND_SECONDS, BoundOptions, RunOptions
from stochvrp_dist.pipeline.bounding import Outcome, run_bound, why_no_bound
from stochvrp_dist.pipeline.results import LowerBound, Run, as_run
from stochvrp_dist.store.destination import REPORT
from stochvrp_dist.store.manifest import RUN, amend_manifest, read_manifest


@documenting(BoundOptions, RunOptions)
def bound(
    run: Run | PathLike,
    *,
    time_limit: float | None = None,
    workers: int | None = None,
    min_workers: int | None = None,
    address: str | None = None,
    progress: bool = False,
) -> LowerBound:
    """Prove a cost that no plan beats. The run and its report take it, if it is the better bound.

    Ctrl-C ends the work early, with the bound so far.

    Args:
        progress: Show progress on stderr.
    """
    started = start_time()
    seconds = BoundOptions.checked({"time_limit": time_limit}).time_limit or BOUND_SECONDS
    where = {"workers": workers, "min_workers": min_workers, "address": address}
    running, run = RunOptions.checked(where), as_run(run)
    if reason := why_no_bound(run._routing):
        return LowerBound(None, None, None, 0, 0, reason)
    keeper = _Keeper(run)
    with showing_progress(progress) as display:
        outcome = run_bound(run._stored, seconds, started, running, display, keeper.keep)
    keeper.keep(outcome)
    keeper.finish()
    value, error = outcome.bound
    confidence = None if error is None else CONFIDENCE
    return LowerBound(value, error, confidence, outcome.days, outcome.programs, outcome.stop_reason)


class _Keeper:
    """Stores each better bound at once, so that it outlives a kill."""

    def __init__(self, run: Run) -> None:
        self._run, self._has_stored = run, False
        self._failure: OSError | None = None

    def keep(self, outcome: Outcome) -> None:
        run, (value, error) = self._run, outcome.bound
        old = read_manifest(run._folder, RUN)["lower_bound"]
        # On fewer days, a higher value may be only luck.
        is_luck = outcome.days < old.get("days", run.costs.days) and (
            value - (error or 0) <= old["value"] - (old["sampling_error"] or 0)
        )
        if value <= old["value"] or is_luck:
            run._manifest["lower_bound"] = old
            return
        run._manifest["lower_bound"] = new = outcome.bound._asdict() | {"days": outcome.days}
        try:
            amend_manifest(run._folder, RUN, run._manifest, {"lower_bound": new})
            self._has_stored, self._failure = True, None
        except OSError as failure:
            self._failure = failure

    def finish(self) -> None:
        if self._failure:
            cause = self._failure.strerror or self._failure
            message = f"{self._run._folder} cannot be written ({cause}), and keeps its older bound."
            warnings.warn(message, InputWarning, stacklevel=3)
        elif self._has_stored and REPORT in self._run._folder.names():
            report(self._run, **settings_of(self._run._folder.read_bytes(REPORT)))
