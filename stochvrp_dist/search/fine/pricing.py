"""Pricing an edit on more and more days, until it clearly loses or has seen them all."""

import math
from typing import NamedTuple

from stochvrp_dist.arrays import Int64Array
from stochvrp_dist.kernels.compiling import if_rules, subroutine
from stochvrp_dist.kernels.network import Network
from stochvrp_dist.kernels.rng import randint
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.recourse.day import undo
from stochvrp_dist.recourse.improve import improve_day
from stochvrp_dist.recourse.state import Day, day_of
from stochvrp_dist.recourse.trips import answer_cost
from stochvrp_dist.recourse.workspace import STEPS_PER_ORDER, Workspace
from stochvrp_dist.search.fine.edit import AWAY, HOME
from stochvrp_dist.search.fine.repair import MOST_CLAIMS, Change, repair

DAYS_BETWEEN_LOOKS = 16
CAUTION = 0.75  # standard errors by which a move must be losing
LOSS_SHARE = 0.85  # a repair is hasty: settling the day wins back the rest
SETTLING_STEPS, SETTLING_TEMPERATURE = 3, 0.05
DAY, MARK, GREW = range(3)


class Sample(NamedTuple):
    """Answered days, and a record of those that the present edit has changed."""

    network: Network
    visits: Visits
    days: Day
    work: Workspace
    changed: Int64Array  # [index, 3] the DAY, its MARK in the journal, whether its recourse GREW


@subroutine
def accept_if_cheaper(
    sample: Sample, change: Change, allowed: float, possible_saving: float
) -> tuple[bool, int]:
    """Repair the days if their mean cost of trips grows by no more than is allowed.

    Return whether it did, and the work done. `windfall` is a saving that one day might bring,
    which keeps a run of unchanged days from looking like certainty.
    """
    network, work, size = sample.network, sample.work, len(sample.changed)
    placed = (
        change.lost_count[0] + 2 * MOST_CLAIMS + _may_be_unloaded(network, sample.visits, change)
    )
    room = len(work.journal.steps) - placed * STEPS_PER_ORDER
    first, searches = randint(work.rng, size), work.search[0].number
    total, squares, count, seen, wins = 0.0, possible_saving**2, 0, 0, True
    while wins and seen < size:
        index = first + seen - (size if first + seen >= size else 0)
        day, mark = day_of(sample.days, index), work.journal.size[0]
        before = answer_cost(network, day)
        repair(network, sample.visits, day, work, change)
        seen += 1
        if work.journal.size[0] > mark:
            growth, record = answer_cost(network, day) - before, sample.changed[count]
            record[DAY], record[MARK], record[GREW] = index, mark, growth > 0
            count += 1
            total += LOSS_SHARE * growth if growth > 0 else growth
            squares += growth**2
            wins = work.journal.size[0] < room
        if wins and (seen % DAYS_BETWEEN_LOOKS == 0 or seen == size):
            error = math.sqrt(max(0.0, squares - total**2 / seen) * (1 - seen / size))
            wins = total - CAUTION * error <= allowed * seen
    if not wins:
        for record in sample.changed[:count][::-1]:
            undo(
                network, sample.visits, day_of(sample.days, record[DAY]), work.journal, record[MARK]
            )
    work.journal.size[0] = 0
    if wins:
        _settle(sample, count)
    return wins, int(work.search[0].number - searches + seen // DAYS_BETWEEN_LOOKS)


@if_rules(otherwise=0)
def _may_be_unloaded(network: Network, visits: Visits, change: Change) -> int:
    return int(visits.stop_count[change.routes[HOME]] + visits.stop_count[change.routes[AWAY]])


@subroutine
def _settle(sample: Sample, count: int) -> None:
    """Improve the days that got dearer, or later moves would get credit for merely tidying them."""
    network, visits = sample.network, sample.visits
    for record in sample.changed[:count]:
        if record[GREW]:
            day = day_of(sample.days, record[DAY])
            steps = patience = SETTLING_STEPS
            improve_day(network, visits, day, sample.work, steps, patience, SETTLING_TEMPERATURE)
