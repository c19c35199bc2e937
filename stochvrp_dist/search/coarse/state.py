"""All that the coarse search's kernels work on."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.arrays import Float32Array, Int32Array, RecordArray
from stochvrp_dist.kernels.index_set import IndexSet, new_index_set
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rng import Rng
from stochvrp_dist.kernels.timing import PLACE
from stochvrp_dist.search.coarse.flow import aligned_zeros
from stochvrp_dist.search.coarse.loads import Layout, Touched, empty_layout
from stochvrp_dist.search.coarse.overflow_costs import OverflowCosts
from stochvrp_dist.search.region import Region


class SearchState(NamedTuple):
    network: Network
    costs: OverflowCosts
    region: Region
    layout: Layout
    accepted: Layout  # as it was before this step
    touched: Touched
    removed: IndexSet  # sites that lost a visit in this step
    nearby: IndexSet  # scratch: routes
    swept: IndexSet  # scratch: sites
    queue: Int32Array  # scratch: sites in the order they are placed
    best_price: Float32Array  # scratch: [day]
    places: RecordArray  # scratch: [place] PLACE; None in a plain problem
    rng: Rng


def empty_state(network: Network, costs: OverflowCosts, region: Region, rng: Rng) -> SearchState:
    (sites, days), routes = costs.orders.shape, len(region.owns_route)
    return SearchState(
        network=network,
        costs=costs,
        region=region,
        layout=empty_layout(costs, routes),
        accepted=empty_layout(costs, routes),
        touched=Touched(new_index_set(routes), new_index_set(sites)),
        removed=new_index_set(sites),
        nearby=new_index_set(routes),
        swept=new_index_set(sites),
        queue=np.zeros(sites, np.int32),
        best_price=aligned_zeros(days),
        places=costs.further and np.zeros(sites + 1, PLACE),
        rng=rng,
    )
