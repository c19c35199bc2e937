"""`promise`: a window of time for each site."""

import os
import re
from pathlib import Path

import numpy as np
import pyarrow as pa

from stochvrp_dist.analysis.statistics import Moments
from stochvrp_dist.display.progress import showing_progress
from stochvrp_dist.errors import InputError, some
from stochvrp_dist.methods.warmup import warm_up_for_days
from stochvrp_dist.model.deadline import Deadline, monotonic, start_time
from stochvrp_dist.model.groups import EVERY_DAY
from stochvrp_dist.options.declaration import documenting
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.options.table import PromiseOptions
from stochvrp_dist.pipeline.budget import CLOSING_SECONDS, usual_time_limit
from stochvrp_dist.pipeline.promising import Promised, promises_for
from stochvrp_dist.pipeline.results import Promises, Run, as_run
from stochvrp_dist.readers.tables.locations import name_of, shown
from stochvrp_dist.recourse.solver import DaySolver
from stochvrp_dist.store.export import check_export, export_table
from stochvrp_dist.store.site_export import sites_table

CUT_SHORT = "Time ran out before the windows had settled. Raise --time-limit for cheaper ones."


@documenting(PromiseOptions)
def promise(
    run: Run | PathLike,
    *,
    width: float,
    out: PathLike | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Promises:
    """Give each site the window in which the run's routes serve it best, and say what that costs.

    Args:
        out: A .csv, .xlsx or .parquet file for the sites with those windows. With groups of days,
            each group's file has the group after this name.
        overwrite: Replace `out` if it exists.
        progress: Show progress on stderr.
    """
    options, started, run = PromiseOptions.checked(locals()), start_time(), as_run(run)
    if (problem := run._routing).clock is None:
        raise InputError(
            "The run has no driving times, so no time can be promised.\n"
            "Plan with --speed or --durations, and with --depot-hours."
        )
    if out is not None:
        check_export(out, overwrite or bool(run._by))
    groups = [*run._plan.groups, *map(run._plan.group_on, run._stored.keys)] or [EVERY_DAY]
    files = {} if out is None else _files(out, list(dict.fromkeys(groups)), bool(run._by))
    for file in files.values():
        check_export(file, overwrite)
    with showing_progress(progress) as display:
        started = monotonic() if warm_up_for_days(DaySolver(problem), display) else started
        seconds = options.time_limit or usual_time_limit(problem.sites.customers)
        end = started + seconds - min(CLOSING_SECONDS, seconds / 4)
        found = promises_for(
            run._stored, options, Deadline() if iterations else Deadline(end), display
        )
    tables = {group: sites_table(own.problem) for group, own in found.items()}
    written = [group for group in tables if group in files]
    for group in written:
        export_table(tables[group], files[group], overwrite)
    if run._by:
        tables = {g: own.append_column("group", [[g] * len(own)]) for g, own in tables.items()}
    remarks = [CUT_SHORT] if any(own.is_cut_short for own in found.values()) else []
    if lacking := [group for group in dict.fromkeys(groups) if group not in found]:
        remarks.append(f"The run was priced on no day of {some(lacking)}, which get no windows.")
    if wide := {site: None for own in found.values() for site in own.too_wide(options.width)}:
        cause = "closed hours or breaks would leave no time for some of their orders"
        remarks.append(f"These sites keep their own hours, as {cause}: {some(wide)}.")
    return _priced(
        found,
        pa.concat_tables(tables.values(), promote_options="default"),
        [files[g] for g in written],
        remarks,
    )


def _files(out: PathLike, groups: list[str], has_groups: bool) -> dict[str, str]:
    if not has_groups:
        return {groups[0]: os.fspath(out)}
    stem, ending, rest = os.fspath(out).rpartition(Path(name_of(out)).suffix)
    words = [re.sub(r"[^\w+-]", "-", group)[:60] for group in groups]
    is_clear = len({word.casefold() for word in words}) == len(words)
    words = words if is_clear else [f"{number}-{word}" for number, word in enumerate(words, 1)]
    return {
        group: f"{stem}-{word}{ending}{rest}" for group, word in zip(groups, words, strict=True)
    }


def _priced(
    found: dict[str, Promised], sites: pa.Table, files: list[str], remarks: list[str]
) -> Promises:
    without, kept = np.concatenate([own.costs for own in found.values()]).T
    return Promises(
        sites=sites,
        files=tuple(map(shown, files)),
        days=len(kept),
        cost_without=float(without.mean()) if len(kept) else None,
        cost=float(kept.mean()) if len(kept) else None,
        interval=Moments().including(kept - without).interval,
        remarks=tuple(remarks),
    )
