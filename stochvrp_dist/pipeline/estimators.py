"""The two ways to an honest cost: days that are held out, or the folds of a short history."""

import warnings
from typing import cast

import numpy as np

from stochvrp_dist.analysis.bound import MOST_CELLS
from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.errors import InputWarning
from stochvrp_dist.methods.cross_validation import (
    FEWEST_DAYS_TO_WIDEN,
    CrossValidation,
    Validation,
    in_fold_order,
)
from stochvrp_dist.methods.fit.input import FitInput
from stochvrp_dist.methods.fit.request import PlanRequest
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.pipeline.held_out import MOST_HELD_OUT, in_memory, split_days
from stochvrp_dist.pipeline.remarks import NO_FOLDS

SHORT_HISTORY = 400  # days; with fewer, none can be spared
CROSS_VALIDATION_SHARE = 0.38


class Estimator:
    """Says which days a plan is made from and priced on, and how much those flatter it."""

    name = "held-out"
    training: Days
    selection: Days
    priced: Days
    validation = Validation(0.0)
    remarks: tuple[str, ...] = ()

    def days_to_bound(self) -> History:
        raise NotImplementedError

    def validate(self, work: Work, request: PlanRequest) -> float | None:
        """Measure the optimism before the fit, and return the widening if that is chosen too."""
        return None

    def fall_back(self) -> FitInput | None:
        """Turn to an earlier fit, if there is one, as planning was stopped before it had a plan."""
        return None


class HeldOut(Estimator):
    def __init__(self, request: PlanRequest) -> None:
        self.training, self.selection, self.priced = split_days(request)
        self._most_bounded = min(MOST_HELD_OUT, max(2, MOST_CELLS // len(request.problem.sites)))

    def days_to_bound(self) -> History:
        return in_memory(self.priced, min(self._most_bounded, len(self.priced)))


class Folds(Estimator):
    name = "in-sample"

    def __init__(self, request: PlanRequest, history: History) -> None:
        shuffled = np.random.default_rng(request.options.seed).permutation(len(history))
        self._history = history
        self._days = in_fold_order(history.select(shuffled[: request.options.scenarios]))
        self.training = self.selection = self.priced = self._days
        self._folds: CrossValidation | None = None

    def days_to_bound(self) -> History:
        return self._history

    def validate(self, work: Work, request: PlanRequest) -> float:
        if len(self._days) < FEWEST_DAYS_TO_WIDEN:
            warnings.warn(_too_short(len(self._days)), InputWarning, stacklevel=2)
        if len(self._days) > 1:
            work.progress.phase("Cross-validating")
            self._folds = CrossValidation(request, self._days)
            self.validation = self._folds.run(work.part(Step.VALIDATION, CROSS_VALIDATION_SHARE))
            if self.validation.own:
                self.name = "cross-validation"
            else:
                self.remarks = (NO_FOLDS,)
        return self.validation.widening

    def fall_back(self) -> FitInput | None:
        if self._folds is None or self._folds.first is None:
            return None
        inputs, self.priced = self._folds.first
        self.name, self.validation, self.remarks = HeldOut.name, Validation(0.0), ()
        return inputs


class Unfitted(Folds):
    """Routes that are kept were not made from the days, so all of a short history prices them."""

    name = HeldOut.name


def estimator_for(request: PlanRequest) -> Estimator:
    days = request.demand
    is_short = isinstance(days, History) and len(days) < SHORT_HISTORY
    short = Unfitted if request.options.keeps_routes else Folds
    return short(request, cast(History, days)) if is_short else HeldOut(request)


def _too_short(days: int) -> str:
    if days == 1:
        return (
            "The history has one day. The cost shown is that day's own, and says nothing of "
            "other days.\nGive more days, or a model with --demand."
        )
    return (
        f"The history has {days} days, too few to say what the plan will cost or save.\n"
        f"Give at least {FEWEST_DAYS_TO_WIDEN} days, or a model with --demand."
    )
