"""The days that are kept from the planning."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.methods.fit.request import PlanRequest
from stochvrp_dist.model.demand.days import HELD_OUT_STREAM, SELECTION_STREAM, TRAINING_STREAM, Days
from stochvrp_dist.model.demand.history import History, keys_of_days
from stochvrp_dist.model.demand.sample import sample_size
from stochvrp_dist.readers.large_history import StoredDays

HELD_OUT_SHARE, SELECTION_SHARE = 0.15, 0.12
MOST_HELD_OUT, MOST_SELECTION = 2000, 4000
MOST_PRICED_CELLS = 5_000_000  # days × sites, as the run holds a row for each order
HELD_OUT_PER_ITERATION = 25


class Split(NamedTuple):
    training: Days
    selection: Days
    held_out: Days


def split_days(request: PlanRequest) -> Split:
    """Split the days of a model, or of a history that is long enough to spare some."""
    demand, options, seed = request.demand, request.options, request.options.seed
    most_held_out = min(MOST_HELD_OUT, MOST_PRICED_CELLS // len(request.problem.sites))
    if not isinstance(demand, History | StoredDays):
        count = most_held_out
        if options.precision:
            count = max(count, MOST_PRICED_CELLS // len(request.problem.sites))
        elif options.iterations:
            count = min(count, HELD_OUT_PER_ITERATION * (options.iterations + 4))
        factor, sites = request.problem.recourse_factor, len(request.problem.sites)
        training_days = request.method_spec.scenarios
        if options.method != "exact":  # which holds only a few
            training_days = sample_size(training_days, factor, sites)
        return Split(
            demand.days(options.scenarios or training_days, seed, TRAINING_STREAM),
            demand.days(sample_size(MOST_SELECTION, factor, sites), seed, SELECTION_STREAM),
            demand.days(count, seed, HELD_OUT_STREAM),
        )
    shuffled = np.random.default_rng(seed).permutation(len(demand))
    held = min(most_held_out, round(HELD_OUT_SHARE * len(demand)))
    spared = held + min(MOST_SELECTION, round(SELECTION_SHARE * len(demand)))
    training = shuffled[spared if options.method == "default" else held :][: options.scenarios]
    if isinstance(demand, History):
        return Split(*map(demand.select, (training, shuffled[held:spared], shuffled[:held])))
    # Each is read in one pass over the file. Only the spared days are held, and in random order.
    selection, held_out = (
        in_memory(demand.select(np.sort(days))).select(np.argsort(np.argsort(days)))
        for days in (shuffled[held:spared], shuffled[:held])
    )
    return Split(demand.select(np.sort(training)), selection, held_out)


def in_memory(days: Days, count: int | None = None) -> History:
    """Read the first `count` days, or all, into memory."""
    stop = len(days) if count is None else count
    return History(tuple(days.labels(0, stop)), days.demand(0, stop), keys_of_days(days, 0, stop))
