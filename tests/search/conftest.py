import math

import numpy as np
import pytest

from stochvrp_dist.demand.history import History
from stochvrp_dist.demand.profile import Profile, profile_sums
from stochvrp_dist.kernels.network import build_network
from stochvrp_dist.model.deadline import Allowance
from stochvrp_dist.search.region import cut_regions
from stochvrp_dist.search.task import Ground, Spell


@pytest.fixture
def ground_for():
    def build(problem, demand):
        days = History(tuple(map(str, range(len(demand)))), demand)
        profile = Profile(profile_sums(days, 0, len(days), problem.capacity))
        return Ground(build_network(problem), days, profile, problem.capacity)

    return build


@pytest.fixture
def spells_for():
    def build(ground, plan, steps, regions=1, heat=0.3):
        random, ordering = np.random.default_rng(0), ground.profile.orders_ever
        hot, allowance = heat * ground.spacing, Allowance(math.inf, steps)
        cut = cut_regions(ground.network, plan, ordering, regions, random)
        return [Spell(plan, region, 0, hot, hot / 30, allowance, (1,)) for region in cut]

    return build
