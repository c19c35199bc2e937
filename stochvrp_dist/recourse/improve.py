"""Answering a day: load the fixed routes, then ruin and recreate the recourse under annealing."""

from stochvrp_dist.kernels.compiling import if_rules, inlined, kernel, subroutine
from stochvrp_dist.kernels.network import NOWHERE, Network, Orders, by_shift, prices_work
from stochvrp_dist.kernels.rng import acceptance_threshold, randint, shuffle, uniform
from stochvrp_dist.kernels.rules import as_recourse
from stochvrp_dist.recourse.chain import Effort, open_any_trip, place, send_to_recourse
from stochvrp_dist.recourse.day import take_off, undo
from stochvrp_dist.recourse.first_answer import load_day, sort_removed
from stochvrp_dist.recourse.rerouting import reroute, routes_fit
from stochvrp_dist.recourse.rides import weighs_rides
from stochvrp_dist.recourse.ruin import (
    any_recourse_order,
    remove_from_routes,
    remove_recourse_near,
    remove_strings,
)
from stochvrp_dist.recourse.state import Day, day_of
from stochvrp_dist.recourse.trips import answer_cost, trips_fit
from stochvrp_dist.recourse.workspace import MAX_REMOVED, Workspace, steps_per_order


@kernel
def answer_days(work: Workspace, demand: Orders, days: Day, effort: float) -> None:
    """Fill in the stack of days. Each starts from the same seed, so that none affects another."""
    seed, params = work.rng[0], work.params
    for index in range(len(demand)):
        work.rng[0] = seed
        day = day_of(days, index)
        load_day(work, day, demand[index])
        overflow = day.totals[0].orders
        steps = params.steps_per_day + params.steps_per_recourse_order * overflow
        if _pays_for_rides(work.network, day):
            steps += params.steps_per_choice * _orders_with_a_choice(work, day)
        patience = steps = int(effort * min(steps, params.most_steps))
        if len(day.orders) > params.few_sites and not _pays_for_rides(work.network, day):
            patience = int(max(effort, 1) * (params.least_patience + overflow**3))
        improve_day(work, day, steps, patience, params.hot)
    work.rng[0] = seed


@subroutine
def improve_day(work: Workspace, day: Day, steps: int, patience: int, hot: float) -> None:
    """Leave the day at the best answer seen. The journal holds the steps since that one.

    It ends after `patience` steps without a gain, or more if the last gain was slow to come.
    """
    network, params, totals = work.network, work.params, day.totals[0]
    if (totals.orders == 0 and not _pays_for_rides(network, day)) or steps == 0:
        return
    start, best, last_gain = work.journal_size[0], answer_cost(network, day), 0
    mean_arc = totals.length / max(totals.orders + totals.trips, 1)
    temperature = hot * as_recourse(network.vehicle, mean_arc)
    rerouting_temperature = hot * params.rerouting_heat * _ride_scale(network)
    cooling = (params.cold / hot) ** (1 / steps)
    for step in range(steps):
        if step >= patience + params.patience_per_step * last_gain:
            break
        if work.journal_size[0] + (MAX_REMOVED + 1) * steps_per_order(work) > len(work.journal):
            undo(work, day, start)
        mark, cost = work.journal_size[0], answer_cost(network, day)
        if weighs_rides(network) and (
            totals.orders == 0 or uniform(work.rng) < params.rerouting_chance
        ):
            limit = cost + acceptance_threshold(work.rng, rerouting_temperature)
            is_kept = reroute(work, day, limit)
        else:
            limit = cost + acceptance_threshold(work.rng, temperature)
            centre = any_recourse_order(work, day)
            is_kept = ruin_and_recreate(work, day, centre, limit)
        if not (is_kept and routes_fit(work, day, mark)):
            undo(work, day, mark)
        elif answer_cost(network, day) <= best:
            last_gain = step if answer_cost(network, day) < best else last_gain
            best, work.journal_size[0] = answer_cost(network, day), start
            if totals.orders == 0 and not _pays_for_rides(network, day):
                break
        temperature, rerouting_temperature = temperature * cooling, rerouting_temperature * cooling
    undo(work, day, start)


@inlined
def _orders_with_a_choice(work: Workspace, day: Day) -> int:
    count = 0
    for site in range(len(day.orders)):
        count += (day.orders[site].demand > 0) & (work.visits.route_count[site] > 1)
    return count


@if_rules(otherwise=False)
def _pays_for_rides(network: Network, day: Day) -> bool:
    rules = network.rules
    return bool(
        rules.skips or prices_work(network) or (rules.switch_cost and day.totals[0].rides > 0)
    )


@if_rules(otherwise=0.0)
def _ride_scale(network: Network) -> float:
    return network.rules.ride_scale


@subroutine
def ruin_and_recreate(work: Workspace, day: Day, centre: int, limit: float) -> bool:
    """Make one step around a recourse order. Return False once the cost exceeds the limit."""
    params = work.params
    count = remove_strings(work, day, centre)
    if uniform(work.rng) < params.divert_chance:
        _divert(work, day, centre)
    if uniform(work.rng) < params.walk_chance:
        count = remove_from_routes(work, day, centre, count)
    is_opening = by_shift(work.network) and uniform(work.rng) < params.opening_chance
    if is_opening:
        count = remove_recourse_near(work, day, centre, count)
    shuffle(work.rng, work.removed, count)
    if uniform(work.rng) < params.sorting_chance:
        sort_removed(work, day, count, uniform(work.rng) < params.by_size_chance)
    reach = int(params.reach * uniform(work.rng) ** 2) + 2
    noise = params.noise * uniform(work.rng) if uniform(work.rng) < 0.5 else 0.0
    effort = Effort(reach, int(uniform(work.rng) < params.squeeze_chance), noise)
    for index in range(count):
        if not (is_opening and index == 0 and open_any_trip(work, day, work.removed[0])):
            place(work, day, work.removed[index], effort)
        if answer_cost(work.network, day) > limit:
            return False
    return trips_fit(work.network, day)


@inlined
def _divert(work: Workspace, day: Day, centre: int) -> None:
    """Send a nearby order to recourse though it fits, as the room may save more than that costs."""
    neighbours = work.network.neighbours[centre]
    if len(neighbours) > 0:
        site = neighbours[randint(work.rng, 1 + randint(work.rng, len(neighbours)))]
        if day.orders[site].route != NOWHERE and not work.is_loaded[site]:
            take_off(work, day, site)
            send_to_recourse(work, day, site)
