"""The tuned numbers of the search for one day's answer."""

from typing import NamedTuple

from stochvrp_dist.kernels.references import by_reference


@by_reference
class DayParams(NamedTuple):
    """Kernels read these as they run, so another value needs no compiling."""

    # How many steps of ruin and recreate a day gets, at an effort of 1.
    steps_per_day: int = 200
    steps_per_recourse_order: int = 100
    steps_per_choice: int = 25  # for an order with several routes, where rides have a price
    most_steps: int = 16_000
    # A day ends early after so many steps without a gain, plus its recourse orders cubed.
    least_patience: int = 18
    patience_per_step: int = 3  # that the last gain took to find
    few_sites: int = 20  # with which no day ends early, as one missed gain is a large share
    # The temperature, in the cost of a mean arc of the day's trips.
    hot: float = 0.5
    cold: float = 0.03
    # Ruin: strings of stops from the trips, and single orders along a walk over the fixed routes.
    most_strings: int = 3
    longest_string: int = 10
    whole_string_chance: float = 0.03  # of taking the whole trip or route instead
    divert_chance: float = 0.4  # with less, it misses gains on roads with shortcuts
    walk_chance: float = 0.95
    longest_walk: int = 20
    # Recreate: the orders go back in random order, or the largest or the farthest first.
    sorting_chance: float = 0.6
    by_size_chance: float = 0.7
    reach: int = 400  # the most orders that a chain of ejections considers
    longest_chain: int = 12  # ejections in a row
    noise: float = 0.1  # the most chance of overlooking one, in half of the steps
    squeeze_chance: float = 0.25
    opening_chance: float = 0.35  # that the first goes on a new trip, where vehicles are counted
    # Where rides have a price, some steps only move orders between fixed routes.
    rerouting_chance: float = 0.7
    rerouting_heat: float = 0.6  # times `hot`, in `Rules.ride_scale`
    rerouting_reach: int = 40
    most_neighbours: int = 8  # that are removed with the string
    switch_chance: float = 0.6  # that the string's first orders must take another route
    relieving_chance: float = 0.1  # that its first order must open a trip; see rerouting.py
    links_after_a_find: int = 8  # that are still asked for a cheaper chain


DAY_PARAMS = DayParams()
# By shift, more is gained among the trips of recourse, and each ejection takes longer to price.
SHIFT_PARAMS = DayParams(rerouting_chance=0.45, longest_walk=8, reach=60)
USUAL_SITES, MOST_GROWTH = 1000, 20  # up to which those do; the most that they are multiplied by


def for_size(params: DayParams, sites: int) -> DayParams:
    """Let chains go further in a large plan, where the spare room may lie many routes away."""
    growth = min(sites // USUAL_SITES, MOST_GROWTH)
    if growth <= 1:
        return params
    longest = round(params.longest_chain * growth**0.5)
    return params._replace(reach=round(params.reach * growth**1.2), longest_chain=longest)
