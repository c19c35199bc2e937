"""The tuned numbers of the searches. Kernels read them as they run, so a change needs no compiling.

Temperatures are in the usual distance between neighbouring sites.
"""

from typing import NamedTuple

from stochvrp_dist.kernels.references import by_reference


class CostParams(NamedTuple):
    """The shape of the overflow costs, in typical orders. No one shape suits all problems."""

    width: float = 1.5  # the load above the onset at which a site of mean price sheds
    head_start: float = 0.3  # how far below the capacity the penalty sets in
    light_day: float = 0.4  # the day's overflow at which the premium is halved
    flat_fare: float = 0.35  # mean round trips added to each, for the way from stop to stop
    shared_service: float = 0.75  # the share of its service at each of a site's several visits
    scarcity: float = 0.1  # how far the price of recourse that may run out leans to the last resort
    bulge: float = 1.0  # the price of the room that pickups need between stops, in hauls


@by_reference
class CoarseParams(NamedTuple):
    # Ruin.
    most_strings: int = 3
    longest_string: int = 5  # twice that where idle stops are skipped
    long_string_chance: float = 0.02  # of up to the whole route, which closes or splits it
    thorough_chance: float = 0.7  # that a site loses its other visits too, where stops are skipped
    retype_chance: float = 0.06  # that the step gives a route another kind of vehicle
    exchange_chance: float = 0.04  # that it only exchanges two trips, or hands one over
    # Exchanging the tails of two routes, before the ruin.
    tails_chance: float = 0.1
    tails_blink_chance: float = 0.3  # of overlooking a neighbour
    seam_chances: tuple[float, float] = (0.7, 0.35)  # of a ruin at one seam or more, and at both
    # Recreate. Each step draws its two weights from these ranges.
    neighbours_asked: int = 16
    open_chance: float = 0.02  # that the first site is put on a new route
    second_trip_chance: float = 0.6  # that this is a further trip of a vehicle, if one has room
    blink_chance: float = 0.03  # of overlooking a route
    sorting_chance: float = 0.6  # that the sites go back the largest or the farthest first
    by_size_chance: float = 0.35  # of that, the largest first
    congestion_weights: tuple[float, float] = (0.03, 0.5)  # see prices.py
    saving_weights: tuple[float, float] = (0.5, 2.0)  # on what a further visit should save
    backup_closeness: float = 0.02  # the share of its detour that counts against a backup
    # Sweeps, which spread the loads over the routes.
    settling_sweeps: int = 30  # after fresh days are drawn
    most_sweeps: int = 3  # after a step
    further_gain: float = 3.0  # that later sweeps may bring, as a multiple of the last one's
    tidying_chance: float = 0.3  # of a sweep after a step that wins without, to keep prices true
    # Draws of days.
    days_at_one_degree: int = 10  # beyond the fewest; twice as many at half the temperature
    longest_draw: int = 6  # steps for each site, so that the plan fits no days too closely
    # True answers, to fit the premium.
    checked_orders: int = 25_000  # days × sites
    checking_effort: float = 0.1
    checking_share: float = 0.1  # of a task's time, at most


@by_reference
class FineParams(NamedTuple):
    # Moves.
    neighbours_asked: int = 20
    any_route_chance: float = 0.15  # as a route may pass close by without visiting a neighbour
    retype_chance: float = 0.04  # as a move of its own; twice that beside another move
    reorder_chance: float = 0.06  # under the clock
    closeness: float = 0.005  # if idle stops are skipped, the share of a route's length that counts
    placing_days: int = 12  # on which a new visit's place is then chosen
    least_chance: float = 0.01  # that a move is priced, however seldom its like have won
    # Repairing a day's answer.
    reach: int = 100
    squeezes: int = 2
    most_claims: int = 8  # of recourse orders that lie on an edited route, for any new room
    most_distant_claims: int = 3  # of those that lie one route away
    # Pricing a move.
    days_between_looks: int = 16
    caution: float = 0.75  # standard errors by which it must be losing to be given up
    possible_saving: float = 0.5  # of a round trip, that a new visit might bring on a day to come
    loss_share: float = 0.85  # of a repair's loss that counts, as settling wins back the rest
    settling_steps: int = 3
    settling_temperature: float = 0.05
    # The sample of days.
    first_effort: float = 0.05  # of each day's first answer
    first_share: float = 0.25  # of a task's time for those answers, at most


@by_reference
class MoveParams(NamedTuple):
    """Under a limit on change."""

    barrier: float = 2.0  # the price of the next move in temperatures, times the moves left
    homing_chance: float = 0.15  # the most that a step sends each of its removed sites home


@by_reference
class OrderingParams(NamedTuple):
    turning_chance: float = 0.3  # of a 2-opt move
    splicing_chance: float = 0.2  # of moving a run of any length, whose ends both fit its new place
    longest_run: int = 100  # of the other moves
    neighbours_asked: int = 40
    days_between_looks: int = 12  # on which the move matters
    caution: float = 1.0  # standard errors by which it must be losing to be given up
    days_at_one_degree: int = 30  # beyond the fewest; twice as many at half the temperature
    steps_per_draw: int = 30  # for each stop, so that the order fits no days too closely


class BreedingParams(NamedTuple):
    population: int = 8
    most_exchanged: int = 10  # routes
    steps_per_site: int = 100  # of the annealing round a child's seam
    hot: tuple[float, float] = (0.12, 0.4)  # the range of its first temperature
    cold: float = 0.02
    pricing_effort: float = 0.08
    fewest_days: int = 48  # that a child is priced on
    most_days: int = 1500
    patience: float = 0.6  # children for each site that bring nothing, before it has converged


COARSE_PARAMS, FINE_PARAMS, BREEDING = CoarseParams(), FineParams(), BreedingParams()
# Under windows few of a site's nearest have time for it, and a new route needs many stops at once.
WINDOW_PARAMS = CoarseParams(
    longest_string=8,
    long_string_chance=0.06,
    tails_chance=0.2,
    neighbours_asked=48,
    open_chance=0.05,
)
# Where rides have a price, squeezing moves orders at a loss, and a new visit saves only a detour.
RIDE_PARAMS = FineParams(
    reorder_chance=0.12,
    reach=30,
    squeezes=0,
    most_claims=4,
    most_distant_claims=1,
    possible_saving=0.05,
    loss_share=0.95,
)
MOVE_PARAMS, ORDERING_PARAMS = MoveParams(), OrderingParams()
