"""The sampled days of the methods whose LPs hold them all."""

import numpy as np

from stochvrp_dist.methods.fit.input import FitInput
from stochvrp_dist.model.demand.sample import WeightedDays, merge_days, sample_size

LP_DAYS, MOST_LP_DAYS = 40, 100  # unless the user says


def days_for(inputs: FitInput, least: int) -> int:
    problem = inputs.request.problem
    grown = sample_size(least, problem.recourse_factor, len(problem.sites))
    return inputs.request.options.scenarios or grown


def lp_sample(inputs: FitInput) -> WeightedDays:
    options = inputs.request.options
    orders = inputs.data.demand(0, days_for(inputs, LP_DAYS))
    return merge_days(
        orders, options.scenarios or MOST_LP_DAYS, np.random.default_rng(options.seed)
    )


def step_mark(inputs: FitInput, sample: WeightedDays) -> str:
    """Return a mark for a step's key. An unweighted sample has none, as in older checkpoints."""
    is_plain = len(sample.days) == sample.drawn <= (inputs.request.options.scenarios or LP_DAYS)
    return "" if is_plain else " weighted"


def remarks_on_sample(inputs: FitInput, sample: WeightedDays) -> list[str]:
    remarks, factor = [], inputs.request.problem.recourse_factor
    if sample.is_thinned:
        remarks.append(
            f"Of {sample.drawn:,} sampled days, {len(sample.days):,} were kept with weights, the "
            "rare and heavy ones more often. --scenarios keeps as many as it says."
        )
    if sample.drawn < factor:
        remarks.append(
            f"At a --lambda of {factor:g}, days rarer than one in {sample.drawn:,} count, and the "
            "sample may have none."
        )
    return remarks
