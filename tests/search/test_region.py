from dataclasses import replace

import numpy as np
import pytest

from stochvrp_dist.kernels.compiling import _variant_of
from stochvrp_dist.model.plan import NEW, Plan
from stochvrp_dist.search.coarse import steps as coarse
from stochvrp_dist.search.coarse.search import search_coarsely
from stochvrp_dist.search.fine import steps as fine
from stochvrp_dist.search.fine.search import search_finely
from stochvrp_dist.search.params import CostParams
from tests import naive

SEARCHES = {
    "coarse": lambda data, task: search_coarsely(data, task, CostParams(), 10.0).plan.routes,
    "fine": lambda data, task: search_finely(data, task, 20).plan.routes,
}


@pytest.fixture
def regions(data_for, spells_for):
    random = np.random.default_rng(0)
    problem = naive.with_options(naive.random_problem(random, 48, capacity=20), max_routes=14)
    data = data_for(problem, naive.random_orders(random, 20, 48, 12))
    plan = Plan.of(range(first, min(first + 5, 49)) for first in range(1, 49, 4))
    return data, spells_for(data, plan, 20_000, regions=3)


def test_regions_share_out_the_sites_the_routes_and_the_room_for_more(regions):
    cut = [task.region for task in regions[1]]
    assert sorted(np.concatenate([region.sites for region in cut])) == list(range(1, 49))
    assert np.sum([region.owns_route[:12] for region in cut], axis=0).tolist() == [1] * 12
    assert sum(len(region.owns_route[12:]) for region in cut) == 2


@pytest.mark.parametrize("name", SEARCHES)
def test_a_search_leaves_the_visits_of_other_regions_sites_alone(name, regions):
    data, spells = regions
    for task in spells:
        before = [r for r, ours in zip(task.plan.routes, task.region.owns_route) if ours]  # noqa: B905
        after = SEARCHES[name](data, task)
        foreign = [
            sorted(site for route in routes for site in route if not task.region.owns_site[site])
            for routes in (before, after)
        ]
        assert foreign[0] == foreign[1]
        assert set(before) != set(after)


@pytest.mark.parametrize("name", SEARCHES)
def test_an_empty_plan_that_may_open_no_route_stays_empty(name, regions, spells_for):
    data, _ = regions
    (task,) = spells_for(data, Plan(()), 300)
    closed = task.region._replace(owns_route=np.zeros(0, bool))
    assert len(closed.sites)
    assert SEARCHES[name](data, task._replace(region=closed)) == ()


@pytest.mark.parametrize("name", SEARCHES)
def test_read_only_arrays_as_from_ray_compile_nothing_anew(name, regions):
    data, (task, *_) = regions
    *arrays, allowance = task.region
    for array in (*arrays, allowance.home, allowance.weight):
        array.setflags(write=False)
    SEARCHES[name](data, task)
    signatures = {"coarse": coarse, "fine": fine}[name].anneal.signatures
    assert sum(_variant_of(signature) == "plain" for signature in signatures) == 1


@pytest.mark.parametrize(
    "search",
    [
        lambda *both: search_coarsely(*both, CostParams(), 10.0),
        lambda *both: search_finely(*both, 20),
    ],
)
def test_routes_keep_their_identities_while_their_stops_change(search, regions, spells_for):
    data, (task, *_) = regions
    start = replace(task.plan, identities=tuple(range(101, 113)))
    (task,) = spells_for(data, start, 300, heat=0.01)
    found = search(data, task).plan
    old = dict(zip(start.identities, start.routes, strict=True))
    kept = {
        its: route for its, route in zip(found.identities, found.routes, strict=True) if its != NEW
    }
    assert len(kept) == sum(its != NEW for its in found.identities) > 8
    assert any(route != old[its] for its, route in kept.items())
    assert np.mean([bool({*route} & {*old[its]}) for its, route in kept.items()]) > 0.6
