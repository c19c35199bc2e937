"""All that the coarse search's kernels work on."""

from typing import NamedTuple

from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.chance import Dice
from stochvrp_dist.model.network import Network
from stochvrp_dist.search.fluid.layout import Layout, Marks, Touched
from stochvrp_dist.search.fluid.terms import Terms
from stochvrp_dist.search.region import Region


class Scene(NamedTuple):
    network: Network
    terms: Terms
    region: Region
    layout: Layout
    touched: Touched
    lifted: Marks  # sites that lost a visit in this step
    nearby: Marks  # scratch: routes
    shared: Marks  # scratch: sites
    queue: Int32Array  # scratch: sites in the order they are placed
    dice: Dice
