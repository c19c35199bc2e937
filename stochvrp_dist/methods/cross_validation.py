"""What a short history can say of unseen days: plans are made without a quarter of it in turn.

Each fold's plan needs more recourse on the days it did not see than the other folds' plans need on
those days. That excess is the optimism (Efron, 1983; Burman, 1989). Only differences count, so it
does not matter that the folds' plans are worse than the final one, nor what their routes cost.
"""

import re
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int64Array
from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.methods.by_group import by_group, widening_for
from stochvrp_dist.methods.default import COST_PARAMS, is_plain_routing, run_stage
from stochvrp_dist.methods.fit.input import FitInput, fit_input
from stochvrp_dist.methods.fit.request import PlanRequest
from stochvrp_dist.methods.fitting import fit
from stochvrp_dist.methods.padded import padded_plans
from stochvrp_dist.methods.stages import Stage, folds_search_finely
from stochvrp_dist.model.cooling import Cooling
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.demand.sample import repeating
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.search.chains import COARSE, Chain, fine
from stochvrp_dist.search.race import daily_figures, race, ranking

FOLDS = 4
WIDENINGS = (0.0, 0.15, 0.35, 0.6)
FEWEST_DAYS_TO_WIDEN = 20  # fewer cannot tell one amount from another
FOLD_EFFORT = 0.25
OPTIMISM_SHARE = 0.15
# A fold's plan needs these seconds of one worker for each site, to tell one widening from another.
SECONDS_TO_CHOOSE, FEWEST_SITES_COUNTED = 0.005, 150
ONE_WIDENING_SHARE = 0.55  # of the time that the folds would have for all
FEWEST_DAYS_PRICED = 20  # if time does not allow them all
QUICK_STAGES = (
    Stage("coarse", COARSE._replace(fewest_rounds=6), len(WIDENINGS), Cooling(1, 0.03), 0.5),
    Stage("fine", fine(256)._replace(fewest_rounds=1), len(WIDENINGS), Cooling(0.04, 0.01), 0.5),
)


class Optimism(NamedTuple):
    """The optimism of a method's plans, measured on the first days of the history."""

    unseen: FloatArray  # [day] the cost of recourse, for the plan that did not see the day
    excess: FloatArray  # [day] less its mean for the plans that did
    excess_share: float  # the same for needing recourse at all, as a share of the days

    @classmethod
    def of_folds(cls, recourse: FloatArray, driving: FloatArray | float = 0.0) -> "Optimism":
        """Measure the optimism of [fold, day] recourse. Fold f lacked days f, f + folds, ...

        `driving` is by how much the fixed routes and the switches cost more than they usually do.
        """
        folds, days = recourse.shape
        is_unseen = np.arange(days) % folds == np.arange(folds)[:, np.newaxis]
        contrast = np.where(is_unseen, 1, -1 / (folds - 1))
        excess = (contrast * (recourse + driving)).sum(axis=0)
        share = (contrast * (recourse > 0)).sum() / days
        return cls((recourse * is_unseen).sum(axis=0), excess, float(share))

    def allowed_for(
        self, costs: FloatArray, needs: BoolArray, places: Int64Array
    ) -> tuple[FloatArray, BoolArray]:
        """Add the optimism to a plan's costs and needs of recourse on some of its own days.

        It falls on the days that need recourse, and on its share of the likeliest others.
        """
        total, known = float(self.excess.mean()) * len(costs), places < len(self.excess)
        if total <= 1e-9 * costs.sum():
            return costs, needs
        weight, excess = np.full(len(costs), self.unseen.mean()), np.zeros(len(costs))
        weight[known], excess[known] = self.unseen[places[known]], self.excess[places[known]]
        further = max(round(self.excess_share * len(costs) + 1e-9), int(not weight[needs].any()))
        likeliest = np.lexsort((-excess, needs | (weight == 0)))[: max(further, 0)]
        needs = needs.copy()
        needs[likeliest] |= weight[likeliest] > 0
        weight *= needs
        weight = weight if weight.any() else np.ones(len(costs))  # it lies in the driving
        return costs + total * weight / weight.sum(), needs


class Fold(NamedTuple):
    inputs: FitInput
    plans: list[Plan]  # one for each widening, or just one
    costs: FloatArray  # [plan] their mean costs on the unseen days


class Validation(NamedTuple):
    widening: float  # the amount that did best
    own: Optimism | None = None  # of the method's plans, unless time was too short
    padded: Optimism | None = None


def in_fold_order(history: History) -> History:
    """Order shuffled days so that each group's fall evenly into the folds, and still mingle."""
    turns, leftovers = [], list[int]()
    for key in dict.fromkeys(history.keys):
        days = np.flatnonzero(np.array(history.keys) == key).tolist()
        whole = len(days) // FOLDS * FOLDS
        turns += [days[first : first + FOLDS] for first in range(0, whole, FOLDS)]
        leftovers += days[whole:]
    return (
        history.select([d for turn in [*sorted(turns), leftovers] for d in turn])
        if history.keys
        else history
    )


class CrossValidation:
    """The folds of a short history. A run that is stopped early falls back on the first."""

    def __init__(self, request: PlanRequest, history: History) -> None:
        self._request, self._solver, self._history = request, request.solver, history
        self._widens = request.options.method == "default" and len(history) >= FEWEST_DAYS_TO_WIDEN
        self._widenings: tuple[float, ...] = WIDENINGS
        self._count, self._folds = min(FOLDS, len(history)), dict[int, Fold]()
        self.first: tuple[FitInput, History] | None = None

    def run(self, work: Work) -> Validation:
        work = work.part(Step.FOLDS) if self._request.options.method == "default" else work
        if self._widens and not self._can_choose(work):
            days = len(self._history) / max(1, len(self._request.pools))
            self._widenings = (0.0 if repeating(self._history) else widening_for(days),)
            if self._request.strategy.has_many_chains:
                work = work.part(Step.ONE_WIDENING, ONE_WIDENING_SHARE)
        fitting = work.part(Step.FIT, 1 - OPTIMISM_SHARE)
        if fitting.deadline.expired():
            return Validation(0.0)
        fitting.in_lanes(dict.fromkeys(range(self._count), 1.0), self._fit_in_turn)
        if len(self._folds) < self._count:
            return Validation(0.0)
        folds = [self._folds[number] for number in range(self._count)]
        # Its own days must not even choose among a fold's plans.
        plans = [f.plans[_best([other for other in folds if other is not f])] for f in folds]
        plans += [fold.inputs.log.padded or Plan(()) for fold in folds]
        pricing = replace(work.part(Step.OPTIMISM), iterations=len(self._history))
        names = ["recourse_cost", "fixed_cost"]
        # Asked for only if there is one, as released checkpoints hold just those two.
        names += ["switch_cost"] if self._request.problem.options.switch_cost else []
        names += ["unserved_cost"] if self._request.problem.unserved_cost is not None else []
        figures = daily_figures(pricing, self._solver, plans, self._history, names=names)
        recourse, driving, *switches = np.split(figures, len(names))
        varies = self._request.problem.skips or self._request.problem.is_by_shift
        driving = driving * varies + sum(switches)
        widening = self._widenings[_best(folds)]
        if recourse.shape[1] < min(len(self._history), FEWEST_DAYS_PRICED):
            return Validation(widening)
        keys = np.array(self._history.keys or [""] * len(self._history))[: driving.shape[1]]
        for key in set(keys):
            driving[:, keys == key] -= driving[:, keys == key].mean(axis=1, keepdims=True)
        recourse = recourse * self._request.problem.recourse_factor
        return Validation(
            widening, *map(Optimism.of_folds, *(np.split(f, 2) for f in (recourse, driving)))
        )

    def _can_choose(self, work: Work) -> bool:
        """Tell whether each fold has time for each widening. Brief searches mislead the choice."""
        seconds = work.deadline.remaining() * work.workers.count / (FOLDS * len(WIDENINGS))
        sites = max(len(self._request.problem.sites), FEWEST_SITES_COUNTED)
        has_time = seconds > SECONDS_TO_CHOOSE * sites
        return self._request.strategy.has_many_chains and bool(
            work.part(Step.CHOOSING).get_or_compute(lambda: has_time)
        )

    def _fit_in_turn(self, work: Work, numbers: list[int]) -> None:
        """Fit these folds, unless it shows that time is too short."""
        for done, number in enumerate(numbers):
            left = len(numbers) - done
            part = work.part(Step.EACH, 1 / left, FOLD_EFFORT, of=number).quietly()
            fold = self._fold(part, number)
            # A fold that overruns has done the least that it can, so the others will take as long.
            # The first also loads the kernels.
            overruns = part.deadline.overrun() * (left - 1) / (1 if done else 2)
            if fold.inputs.log.is_unfinished or overruns > work.deadline.remaining():
                return
            self._folds[number] = fold
            work.progress.update(len(self._folds) / (self._count + 1))

    def _fold(self, work: Work, number: int) -> Fold:
        is_unseen = np.arange(len(self._history)) % self._count == number
        seen, unseen = (self._history.select(np.flatnonzero(m)) for m in (~is_unseen, is_unseen))
        inputs = fit_input(work, self._request, seen, seen)
        if number == 0:
            self.first = inputs, unseen
        if not self._widens:
            return Fold(inputs, [fit(work, inputs, 0.0)], np.zeros(1))
        # An earlier release may have raced this fold's plans without a fine search.
        key = re.escape(work.checkpoint_key)
        is_raced = work.cache.latest(f"{key}/{Step.RACE.key}") is not None
        may_refine = not is_raced or work.cache.latest(f"{key}/(.*/)?fine/.*") is not None
        fitting = work.part(Step.ALL_GROUPS, 0.92) if seen.keys else work
        plans = by_group(fitting, inputs, partial(self._for_each_widening, may_refine=may_refine))
        plans *= len(self._widenings) // len(plans)  # if no group has orders
        costs = race(work.part(Step.RACE), self._solver, plans, unseen)
        return Fold(inputs, plans, costs.mean(axis=1))

    def _for_each_widening(self, work: Work, inputs: FitInput, may_refine: bool) -> list[Plan]:
        padded = padded_plans(work.part(Step.PADDED, 0.25), inputs)[0]
        start = inputs.start or padded
        if work.deadline.expired():
            return [start] * len(self._widenings)
        chains = [
            Chain(start, inputs.widened(amount).data, COST_PARAMS[0]) for amount in self._widenings
        ]
        if not is_plain_routing(inputs, padded):
            is_fine = may_refine and folds_search_finely(inputs.data, self._request.strategy)
            shares = (0.4, 0.88) if is_fine else (0.9,)
            for stage, share in zip(QUICK_STAGES, shares, strict=False):
                if not work.deadline.expired():
                    chains = self._improved(
                        work.part(Step.EACH, share, of=stage.key), inputs, stage, chains
                    )
        return [chain.plan for chain in chains]

    def _improved(
        self, work: Work, inputs: FitInput, stage: Stage, old: list[Chain]
    ) -> list[Chain]:
        """Anneal the chains, and keep the old plan of any that so brief a search has made worse."""
        new = run_stage(work.part(Step.ANNEALING, 0.88), inputs, stage, old)
        plans = [chain.plan for chain in old + new]
        costs = race(work.part(Step.RACE), self._solver, plans, inputs.log.training)
        return [(new[n], old[n])[ranking(costs[[len(old) + n, n]])[0]] for n in range(len(old))]


def _best(folds: list[Fold]) -> int:
    """Choose the widening. Neighbouring amounts do much alike, so their costs are smoothed."""
    costs = np.pad(np.sum([fold.costs for fold in folds], axis=0), 1, mode="edge")
    return ranking(np.convolve(costs, [1, 2, 1], mode="valid")[:, np.newaxis])[0]
