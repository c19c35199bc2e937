"""One worker's spell of the coarse search."""

from itertools import count

import numpy as np

from stochvrp_dist.kernels.rng import new_dice
from stochvrp_dist.kernels.tour import shortened
from stochvrp_dist.kernels.visits import plan_of, visits_of
from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.deadline import Clock, Pace
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.day import stack_costs
from stochvrp_dist.recourse.solver import solve_days
from stochvrp_dist.search.coarse import steps
from stochvrp_dist.search.coarse.overflow_costs import OWN_TRIP_SHARE, Style, terms_for, weighted
from stochvrp_dist.search.coarse.premium import (
    Evidence,
    Overflow,
    day_weights,
    overflow_of,
    weigh_evidence,
)
from stochvrp_dist.search.coarse.state import Scene, empty_scene
from stochvrp_dist.search.region import Region
from stochvrp_dist.search.task import Found, Ground, Spell

DAYS_PER_SPELL = 576
FEWEST_DAYS, MOST_DAYS = 64, 1024  # in one draw; whole multiples of the first fill the vectors
MOST_CELLS = 2_000_000  # days × sites in one draw
DAYS_AT_UNIT_HEAT = 10
LONGEST_DRAW = 6  # steps per site; then fresh days, so that the plan fits none of them too closely
SETTLING_SWEEPS = 30
STEPS_PER_CALL = 100
CHECKED_ORDERS = 25_000  # days × sites answered in earnest, to fit the premium
CHECKING_EFFORT = 0.03
CHECKING_SHARE = 0.1  # of a spell, at most
CHECKED_PER_CALL = 4


def search_coarsely(ground: Ground, spell: Spell, style: Style, premium: float) -> Found:
    pace, dice = spell.allowance.begin(), new_dice(*spell.key)
    plan, region, evidence, drawn = spell.plan, spell.own_region(), Evidence(), 0
    if not len(region.sites):
        return Found(
            [r for r, ours in zip(plan.routes, region.owns_route, strict=False) if ours], 0
        )
    for draw in count():
        days = days_to_draw(
            spell.temperature(pace.fraction()) / ground.spacing, len(region.owns_site)
        )
        loads, drawn = ground.loads(spell.first_day + drawn, days), drawn + days
        terms = terms_for(ground.network, ground.profile, loads, style)
        scene = empty_scene(ground.network, terms, region, dice)
        steps.lay_out(scene, visits_of(plan, loads.shape[1]), SETTLING_SWEEPS)
        overflow = overflow_of(terms, scene.layout, style.light_day * ground.profile.typical_order)
        if draw == 0:
            patience = Clock.after(CHECKING_SHARE * spell.allowance.seconds)
            evidence = _check(scene, loads, overflow, patience)
        scene = scene._replace(terms=weighted(terms, day_weights(overflow, premium)))
        if not plan.routes:
            steps.visit_all(scene)
        _anneal_on_draw(scene, spell, pace, drawn / max(spell.days, drawn))
        plan, region = _carried_over(scene)
        if pace.fraction() >= 1:
            break
    visits = scene.layout.visits
    routes = scene.region.routes_of(visits.stops, visits.stop_count)
    routes = [shortened(ground.network, route) for route in routes]
    return Found(routes, drawn, evidence, pace.is_out_of_time())


def days_to_draw(heat: float, sites: int) -> int:
    """The luck of a draw acts as heat does, so it takes more days to go colder."""
    wanted = min(FEWEST_DAYS + DAYS_AT_UNIT_HEAT / heat, MOST_DAYS, MOST_CELLS / sites)
    return FEWEST_DAYS * max(1, round(wanted / FEWEST_DAYS))


def _anneal_on_draw(scene: Scene, spell: Spell, pace: Pace, due: float) -> None:
    """It ends by the `due` fraction of the spell if it can, so that all the days get their turn."""
    fewest, done = max(len(scene.queue), 2 * STEPS_PER_CALL), 0
    while done < LONGEST_DRAW * fewest and pace.fraction() < (1 if done < fewest else due):
        taken = pace.take(STEPS_PER_CALL)
        steps.anneal(scene, taken, spell.temperature(pace.fraction()))
        done += taken


def _carried_over(scene: Scene) -> tuple[Plan, Region]:
    """The plan so far, and its region with the empty routes moved to the end."""
    visits, region = scene.layout.visits, scene.region
    order = np.argsort(visits.stop_count == 0, kind="stable")
    return plan_of(visits), region._replace(owns_route=region.owns_route[order])


def _check(scene: Scene, loads: Int32Array, overflow: Overflow, clock: Clock) -> Evidence:
    """Compare the terms with true answers on the scene's first days."""
    network, terms, visits, costs = scene.network, scene.terms, scene.layout.visits, list[float]()
    wanted = min(len(loads), CHECKED_ORDERS // loads.shape[1])
    while not costs or (len(costs) < wanted and not clock.expired()):
        some = loads[len(costs) : len(costs) + CHECKED_PER_CALL]
        answered = solve_days(network, visits, some, CHECKING_EFFORT)
        costs += stack_costs(network, answered).tolist()
    true_cost = network.recourse_factor * np.array(costs)
    is_off = visits.route_count == 0
    orders = terms.orders[is_off, : len(costs)]
    off_cost = terms.trip_price[is_off, np.newaxis] * (OWN_TRIP_SHARE * (orders > 0) + orders)
    return weigh_evidence(overflow, true_cost - off_cost.sum(axis=0))
