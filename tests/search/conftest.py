import math

import numpy as np
import pytest

from stochvrp_dist.methods.fit.paddings import usual_service
from stochvrp_dist.model.deadline import WorkLimit
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.demand.profile import Profile, profile_sums
from stochvrp_dist.routing.scaling import build_network, with_usual_service
from stochvrp_dist.search.task import SearchData, SearchTask


def search_data(problem, demand):
    days = History(tuple(map(str, range(len(demand)))), demand)
    profile = Profile.of(profile_sums(days, 0, len(days), problem.capacities))
    network = build_network(problem)
    if problem.clock:
        network = with_usual_service(network, problem, usual_service(problem, profile))
    return SearchData(problem, network, days, profile)


@pytest.fixture
def data_for():
    return search_data


@pytest.fixture
def spells_for():
    def build(data, plan, steps, regions=1, heat=0.3):
        random = np.random.default_rng(0)
        hot, work_limit = heat * data.spacing, WorkLimit(math.inf, steps)
        cut = data.regions(plan, regions, random)
        return [SearchTask(plan, region, 0, hot, hot / 30, work_limit, (1,)) for region in cut]

    return build
