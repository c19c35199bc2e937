"""What further rules add to the overflow costs.

Several loads become one. Each is measured so that the mean order is as large in it as in the
others, and a route is as full as its fullest. Service is such a load too if it varies from day to
day: then the room for it is the shift less the driving, and routes overlap to pass time on.

Windows are not priced by day. A route pays if it is late with each stop's usual service.
"""

from typing import NamedTuple

import numpy as np

from stochvrp_dist.kernels.network import Network, Orders
from stochvrp_dist.kernels.timing import NEVER
from stochvrp_dist.model.arrays import Float32Array, Int64Array
from stochvrp_dist.model.units import PARTS
from stochvrp_dist.search.coarse.flow import aligned_zeros

LEAST_VARIATION = 0.02  # of a site's service, below which it counts as constant


class FurtherCosts(NamedTuple):
    room: Float32Array  # [kind, load] up to the onset of the penalty
    mix: Float32Array  # [site, load, day] each load of an order, over its size; empty for one load
    per_minute: float  # the last load's part of a minute of driving, or 0 unless that load is time
    service: Int64Array  # [site, is shared] that a visit is timed with; empty if none is
    late_cost: float  # of a route that is late at all
    cost_per_minute: float  # and for each part of a minute


def further_costs(
    network: Network,
    loads: Orders,
    orders: Float32Array,
    head_start: float,
    shared: float,
    off_price: float,
) -> FurtherCosts:
    """Price [day, site] loads. With several, `orders` becomes the largest of each."""
    rules, fleet = network.rules, network.rules.fleet
    width = int((fleet["capacity"][0] <= PARTS).sum())
    amounts, room = loads["load"][:, :, :width].T.astype(np.float32), fleet["capacity"][:, :width]
    depots, service = rules.sites[fleet["depot"]], loads["service"].T
    shifts = np.minimum(fleet["max_duration"], depots["close"] - depots["open"])
    varies = service.std(axis=1).sum() > LEAST_VARIATION * service.mean(axis=1).sum()
    if time_is_load := bool(varies and shifts.min() < NEVER / 2):
        amounts, room = np.concatenate([amounts, [service]]), np.column_stack([room, shifts])
    scale, mix = np.full(len(amounts), 1 / PARTS), aligned_zeros(0, 0, 0)
    if len(amounts) > 1 and orders.any():
        means = amounts.mean(axis=(1, 2), dtype=np.float64)
        scale = 1 / np.maximum(means, means.max() * 1e-9 + 1e-9)
        scaled = amounts * scale[:, np.newaxis, np.newaxis]
        size = scaled.max(axis=0)
        mix = aligned_zeros(len(size), len(amounts), size.shape[1])
        mix[:] = (scaled / np.maximum(size, 1e-30)).transpose(1, 0, 2)
        shrink = orders.mean(dtype=np.float64) / size.mean()
        orders[:], scale = size * shrink, scale * shrink
    usual = rules.sites["usual_service"][:, np.newaxis] * np.array([1, shared])
    is_timed = rules.is_timed and (rules.has_windows or not time_is_load)
    stop = (
        float(
            usual[:, 0].mean()
            + rules.driving[np.arange(len(usual)), network.neighbours[:, :1].T].mean()
        )
        if is_timed and network.neighbours.size
        else 1
    )
    return FurtherCosts(
        room=np.minimum(room * scale - head_start, 1e6)
        .astype(np.float32)[:, : max(mix.shape[1], 1)]
        .copy(),
        mix=mix,
        per_minute=float(scale[-1]) * (time_is_load and mix.size > 0),
        service=usual[: len(usual) * is_timed].astype(np.int64),
        late_cost=off_price / 2,
        cost_per_minute=off_price / max(stop, 1),
    )
