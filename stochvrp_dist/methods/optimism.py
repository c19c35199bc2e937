"""How much a plan is flattered by the days that it was made from, and costs that allow for it.

Each fold's plan needs more recourse on the days it did not see than the other folds' plans need on
those days. That excess is the optimism (Efron, 1983; Burman, 1989). Only differences count, so it
does not matter that the folds' plans are worse than the final one, nor what their routes cost.
"""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.model.arrays import BoolArray, FloatArray


class Optimism(NamedTuple):
    """The optimism of a method's plans, measured on the first days of the history."""

    unseen: FloatArray  # [day] the cost of recourse, for the plan that did not see the day
    excess: FloatArray  # [day] less its mean for the plans that did
    excess_share: float  # the same for needing recourse at all, as a share of the days

    @classmethod
    def of_folds(cls, recourse: FloatArray) -> "Optimism":
        """Measure the optimism of [fold, day] recourse. Fold f lacked days f, f + folds, ..."""
        folds, days = recourse.shape
        is_unseen = np.arange(days) % folds == np.arange(folds)[:, np.newaxis]
        contrast = np.where(is_unseen, 1, -1 / (folds - 1))
        excess, share = (contrast * recourse).sum(axis=0), (contrast * (recourse > 0)).sum() / days
        return cls((recourse * is_unseen).sum(axis=0), excess, float(share))

    def allowed_for(self, costs: FloatArray, needs: BoolArray) -> tuple[FloatArray, BoolArray]:
        """Add the optimism to a plan's [day] costs and needs of recourse on its own days.

        It falls on the days that need recourse, and on its share of the likeliest others.
        """
        total, known = float(self.excess.mean()) * len(costs), min(len(costs), len(self.excess))
        if total <= 1e-9 * costs.sum():
            return costs, needs
        weight, excess = np.full(len(costs), self.unseen.mean()), np.zeros(len(costs))
        weight[:known], excess[:known] = self.unseen[:known], self.excess[:known]
        further = max(round(self.excess_share * len(costs) + 1e-9), int(not weight[needs].any()))
        likeliest = np.lexsort((-excess, needs | (weight == 0)))[: max(further, 0)]
        needs = needs.copy()
        needs[likeliest] |= weight[likeliest] > 0
        weight *= needs
        return (costs + total * weight / weight.sum(), needs) if weight.any() else (costs, needs)
