"""One worker's task where a few days repeat: each site gets one visit, which fits on them all.

The other searches trade overflow against length on a sample. Here the days are known, and the best
routes are often full to the brim on one of them.
"""

import numpy as np

from stochvrp_dist.kernels.rng import new_rng
from stochvrp_dist.model.cooling import Cooling
from stochvrp_dist.routing.annealing.search import annealed, lay_out
from stochvrp_dist.routing.annealing.state import empty_state, known_days
from stochvrp_dist.routing.scaling import scale_orders
from stochvrp_dist.search.task import SearchData, SearchResult, SearchTask


def search_repeating_days(data: SearchData, task: SearchTask, *_: object) -> SearchResult:
    region, sample = task.region, data.repeating_days
    own = region.part_of(task.plan)
    if task.is_empty or sample is None:
        return SearchResult(own, 0)
    orders = scale_orders(data.problem, sample.days.orders)
    orders[:, ~region.owns_site | (region.most_visits <= 0)] = 0
    days = known_days(data.network, orders, sample.weights / sample.weights.sum(), True)
    others = np.array(region.rest_of(task.plan).kinds, int)
    available = region.available - np.bincount(others, minlength=len(region.available))
    days = days._replace(available=available, most_routes=int(region.owns_route.sum()))
    state = empty_state(data.network, days, new_rng(*task.key))
    lay_out(state, own)
    cooling = Cooling(task.hot / data.spacing, task.cold / data.spacing)
    found = annealed(state, cooling, task.work_limit, keeps_best=False)
    return SearchResult(found.plan, sample.drawn, is_out_of_time=found.is_out_of_time)
