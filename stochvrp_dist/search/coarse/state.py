"""All that the coarse search's kernels work on."""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.kernels.index_set import Marks, new_marks
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rng import Dice
from stochvrp_dist.model.arrays import Float32Array, Int32Array
from stochvrp_dist.search.coarse.flow import aligned_zeros
from stochvrp_dist.search.coarse.layout import Layout, Touched, empty_layout
from stochvrp_dist.search.coarse.overflow_costs import Terms
from stochvrp_dist.search.region import Region


class Scene(NamedTuple):
    network: Network
    terms: Terms
    region: Region
    layout: Layout
    accepted: Layout  # as it was before this step
    touched: Touched
    lifted: Marks  # sites that lost a visit in this step
    nearby: Marks  # scratch: routes
    swept: Marks  # scratch: sites
    queue: Int32Array  # scratch: sites in the order they are placed
    best_price: Float32Array  # scratch: [day]
    dice: Dice


def empty_scene(network: Network, terms: Terms, region: Region, dice: Dice) -> Scene:
    (sites, days), routes = terms.orders.shape, len(region.owns_route)
    return Scene(
        network=network,
        terms=terms,
        region=region,
        layout=empty_layout(terms, routes),
        accepted=empty_layout(terms, routes),
        touched=Touched(new_marks(routes), new_marks(sites)),
        lifted=new_marks(sites),
        nearby=new_marks(routes),
        swept=new_marks(sites),
        queue=np.zeros(sites, np.int32),
        best_price=aligned_zeros(days),
        dice=dice,
    )
