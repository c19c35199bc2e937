"""Pricing an edit on more and more days, until it clearly loses or has seen them all."""

import math

from stochvrp_dist.kernels.compiling import if_rules, inlined, subroutine
from stochvrp_dist.kernels.network import by_shift
from stochvrp_dist.kernels.rng import randint
from stochvrp_dist.recourse.day import undo
from stochvrp_dist.recourse.improve import improve_day
from stochvrp_dist.recourse.rides import weighs_rides
from stochvrp_dist.recourse.state import Day, day_of
from stochvrp_dist.recourse.trips import answer_cost
from stochvrp_dist.recourse.workspace import steps_per_order
from stochvrp_dist.search.fine.edit import AWAY, HOME
from stochvrp_dist.search.fine.repair import repair
from stochvrp_dist.search.fine.rides import is_affected, reprice_rides
from stochvrp_dist.search.fine.shifts import update_vehicles
from stochvrp_dist.search.fine.state import FineState

DAY, MARK, GREW = range(3)


@subroutine
def accept_if_cheaper(state: FineState, allowed: float, possible_saving: float) -> tuple[bool, int]:
    """Repair the days, and keep that if their mean cost grows by no more than is allowed.

    Return whether it was kept, and the work done. `possible_saving` is what one day might gain. It
    adds to the variance, so that a run of unchanged days does not look like certainty.
    """
    work, params, size = state.work, state.params, len(state.changed)
    placed = (
        state.lost.size[0] + state.gained.size[0] + 2 * params.most_claims + _may_be_unloaded(state)
    )
    room = len(work.journal) - placed * steps_per_order(work)
    first, searches = randint(work.rng, size), work.search[0].number
    total, squares, count, seen, wins = 0.0, possible_saving**2, 0, 0, True
    next_look = min(params.days_between_looks, size)
    while wins and seen < size:
        index = first + seen - (size if first + seen >= size else 0)
        day, mark = day_of(state.days, index), work.journal_size[0]
        before = answer_cost(work.network, day)
        matters = is_affected(state, day)
        if matters:
            update_edited(state, day)
            repair(state, day)
        seen += 1
        if work.journal_size[0] > mark or (matters and weighs_rides(work.network)):
            growth = answer_cost(work.network, day) - before - state.idle_change[0]
            record = state.changed[count]
            record[DAY], record[MARK], record[GREW] = index, mark, growth > 0
            count += 1
            total += params.loss_share * growth if growth > 0 else growth
            squares += growth**2
            wins = work.journal_size[0] < room
        if wins and seen == next_look:
            error = math.sqrt(max(0.0, squares - total**2 / seen) * (1 - seen / size))
            wins = total - params.caution * error <= allowed * seen
            next_look = min(seen + params.days_between_looks, size)
    if not wins:
        for index in range(count - 1, -1, -1):
            undo(work, day_of(state.days, state.changed[index, DAY]), state.changed[index, MARK])
    work.journal_size[0], state.seen[0], state.seen[1] = 0, first, seen
    if wins:
        _settle(state, count)
    return wins, int(work.search[0].number - searches + seen // params.days_between_looks)


@if_rules(otherwise=0)
def _may_be_unloaded(state: FineState) -> int:
    if by_shift(state.work.network):  # with their vehicles' other trips
        return len(state.closeness)
    stop_count, routes = state.work.visits.stop_count, state.edit.route
    return int(stop_count[routes[HOME]] + stop_count[routes[AWAY]])


@subroutine
def _settle(state: FineState, count: int) -> None:
    """Improve the days that got dearer, or later moves would get credit for merely tidying them."""
    steps, temperature = state.params.settling_steps, state.params.settling_temperature
    for record in state.changed[:count]:
        if record[GREW]:
            improve_day(state.work, day_of(state.days, record[DAY]), steps, steps, temperature)


@inlined
def update_edited(state: FineState, day: Day) -> None:
    reprice_rides(state, day)
    update_vehicles(state, day)


@if_rules()
def update_seen_days(state: FineState) -> None:
    """Bring the days that an edit was priced on up to date, once it has been swapped out again."""
    if by_shift(state.work.network) or weighs_rides(state.work.network):
        for index in range(state.seen[0], state.seen[0] + state.seen[1]):
            day = day_of(state.days, index % len(state.changed))
            if is_affected(state, day):
                update_edited(state, day)
