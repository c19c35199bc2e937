"""How the default method spends its time: on which stages, and on how many chains."""

import math
from typing import NamedTuple

import numpy as np

from stochvrp_dist.methods.fit.strategy import WHOLE, Strategy
from stochvrp_dist.model.cooling import Cooling
from stochvrp_dist.model.plan import Plan, trips_of
from stochvrp_dist.routing.districts import FEWEST_SITES, USUAL_SITES
from stochvrp_dist.search.chains import COARSE, ORDERING, REPEATING, Annealer, fine
from stochvrp_dist.search.task import SearchData

MOST_SITES_IF_SMALL, MOST_SITES_FOR_TWO = 300, 700
LEAST_FINE_SHARE, MOST_FINE_SHARE = 0.15, 0.6  # of the time
COARSE_SECONDS = 8e-5  # times the sites squared; a longer chain gains less than another one
MOST_CHAINS = 16


class Stage(NamedTuple):
    key: str  # for its seed and its place in a checkpoint, so it must stay as it is
    annealer: Annealer | None  # or else the stage recombines its chains
    chains: int
    cooling: Cooling
    share: float  # of the time, and in proportion to that, of the iterations
    racing: float = 0.07  # of its own time, at most
    takes_start: bool = False  # the best starting plan joins its chains again

    def title(self, number: int, count: int) -> str:
        """Return the name that is shown for the stage at this place among the stages."""
        return (
            f"{self.annealer.name if self.annealer else 'Recombining'}, stage {number} of {count}"
        )


# Where idle stops are skipped, every day tells of every move. So the fine search needs few days,
# and is quick enough to shape the routes too. The coarse one misjudges their times and wages.
SKIPPING_STAGES = (
    Stage("shaping", COARSE, 2, Cooling(2, 0.025), 0.2, 0.05),
    Stage("reshaping", fine(48), 2, Cooling(0.3, 0.1), 0.3, 0.04, takes_start=True),
    Stage("refining", fine(96), 2, Cooling(0.1, 0.035), 0.28, 0.04),
    Stage("polishing", fine(192), 2, Cooling(0.035, 0.008), 0.22),
)
ORDERING_STAGES = (
    Stage("ordering", ORDERING, 2, Cooling(0.5, 0.002), 0.75, 0.04),
    Stage("reordering", ORDERING, 2, Cooling(0.02, 0.002), 0.25),
)
FEWEST_STOPS_TO_ORDER, ORDERING_SHARE_PER_STOP, MOST_ORDERING_SHARE = 40, 0.002, 0.75
REPEATING_STAGE = Stage("repeating", REPEATING, 2, Cooling(4, 0.015), 0.65, 0.02)


def with_specialists(stages: tuple[Stage, ...], data: SearchData, start: Plan) -> tuple[Stage, ...]:
    """Where idle stops are skipped, add the stages for long routes, or for days that repeat."""
    if not data.problem.skips:
        return stages
    has_one_trip = data.planned_trips(start) == 1
    if has_one_trip and data.limit is None and data.repeating_days is not None:
        return REPEATING_STAGE, *_shared_out(stages, 1 - REPEATING_STAGE.share)
    sizes = np.array([len(trip) for route in start.routes for trip in trips_of(route)])
    stops = (sizes**2).sum() / max(sizes.sum(), 1)  # on the usual site's trip
    is_order_free = not (data.network.rules.has_windows or data.problem.sites.pickups)
    is_order_free &= not (data.limit and data.limit.keeps_order)
    if stops < FEWEST_STOPS_TO_ORDER or not is_order_free:
        return stages
    share = min(ORDERING_SHARE_PER_STOP * stops, MOST_ORDERING_SHARE)
    first, last = _shared_out(ORDERING_STAGES, share)
    return first, *_shared_out(stages, 1 - share), last


def _shared_out(stages: tuple[Stage, ...], share: float) -> tuple[Stage, ...]:
    return tuple(stage._replace(share=stage.share * share) for stage in stages)


def stages_for(
    data: SearchData, strategy: Strategy = WHOLE, crowding: float = 1.0
) -> tuple[Stage, ...]:
    """List the stages. Where chains are crowded, shaping takes the time of recombining."""
    if data.problem.skips and strategy.has_many_chains:
        return SKIPPING_STAGES
    sites, fine_share = int(data.profile.orders_ever.sum()), _fine_share(data)
    polishing = min(fine_share, MOST_FINE_SHARE / 2) if fine_share > 0.4 else fine_share
    coarse, (chains, shaping) = (
        1 - fine_share,
        (8, 0.45) if sites <= MOST_SITES_IF_SMALL else (4, 0.55),
    )
    shaping = min(1.0, shaping * crowding)
    racing = 0.03 if shaping < 1 else 0.1  # as no recombining sorts the chains after it
    days, kept = (1024, 2) if sites <= MOST_SITES_FOR_TWO else (512, 1)
    stages: tuple[Stage, ...] = (
        Stage("shaping", COARSE, chains, Cooling(2, 0.025), shaping * coarse, racing),
        Stage("recombining", None, MOST_CHAINS, Cooling(0, 0), (1 - shaping) * coarse),
        Stage("refining", fine(640), 2 * kept, Cooling(0.12, 0.025), fine_share - polishing),
        Stage("polishing", fine(days), kept, Cooling(0.04, 0.008), polishing),
    )
    if not strategy.has_many_chains:
        shaping_all = Stage("shaping", COARSE, 1, Cooling(2, 0.018), coarse, 0.01)
        stages = shaping_all, stages[-1]._replace(share=fine_share)
    return tuple(stage for stage in stages if stage.share > 0)


def folds_search_finely(data: SearchData, strategy: Strategy) -> bool:
    """Tell whether a fold of the cross-validation follows its coarse search with the fine one."""
    return strategy.has_many_chains or _fine_share(data) > 0


def _fine_share(data: SearchData) -> float:
    """Share out the time. Large orders mislead the coarse search, and so need the fine one."""
    sites, size = int(data.profile.orders_ever.sum()), data.profile.typical_order
    share = min(MOST_FINE_SHARE, max(1.5 * size + 10 / max(sites, 1), LEAST_FINE_SHARE))
    if sites > MOST_SITES_FOR_TWO and share == LEAST_FINE_SHARE:
        return 0.0  # as it holds too few days of a large plan to gain much
    return share


def chains_in_time(data: SearchData, seconds: float, workers: int) -> int:
    """Choose how many chains to begin with.

    A chain soon settles on one layout of its routes. So further time goes to further chains, which
    recombining then draws on.
    """
    # Many regions of one plan count on the same spare room, so further workers get further chains.
    to_feed_all = chains_to_feed(data, workers, USUAL_SITES)
    return max(min(_chains_afforded(data, seconds, workers), MOST_CHAINS), to_feed_all)


def crowding_of(data: SearchData, seconds: float, workers: int) -> float:
    """Return how many chains there are for each one that the time is enough for, and at least 1."""
    afforded = _chains_afforded(data, seconds, workers)
    return max(1.0, chains_in_time(data, seconds, workers) / afforded)


def _chains_afforded(data: SearchData, seconds: float, workers: int) -> int:
    first, sites = stages_for(data)[0], int(data.profile.orders_ever.sum())
    annealing = seconds * workers * first.share * (1 - first.racing)
    multiples = round(annealing / (first.chains * COARSE_SECONDS * max(sites, 200) ** 2))
    return first.chains * max(1, multiples)


def chains_to_feed(data: SearchData, workers: int, region_sites: int = FEWEST_SITES) -> int:
    """Return how many chains give each worker a region of this size."""
    return math.ceil(workers / max(1, int(data.profile.orders_ever.sum()) // region_sites))
