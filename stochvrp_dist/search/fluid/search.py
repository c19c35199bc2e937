"""One worker's spell of the coarse search."""

import numpy as np

from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.chance import Dice, new_dice
from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.recourse.solver import solve_days
from stochvrp_dist.recourse.tour import shortened
from stochvrp_dist.recourse.visits import plan_of, visits_of
from stochvrp_dist.search.fluid import steps
from stochvrp_dist.search.fluid.layout import Touched, empty_layout, new_marks
from stochvrp_dist.search.fluid.scene import Scene
from stochvrp_dist.search.fluid.terms import (
    OWN_TRIP_SHARE,
    Evidence,
    Style,
    set_premium,
    smooth_overflow,
    terms_for,
    weigh_evidence,
)
from stochvrp_dist.search.region import Region
from stochvrp_dist.search.spell import Found, Ground, Spell

DAYS = 192
DRAWS = 3  # of fresh days in a spell, so that the plan fits none of them too closely
STEPS_PER_CALL = 200
CHECKED_ORDERS = 10_000  # days × sites answered in earnest, to fit the premium
CHECKING_EFFORT = 0.03
CHECKING_SHARE = 0.12  # of a spell, at most
CHECKED_PER_CALL = 4


def search_coarsely(ground: Ground, spell: Spell, style: Style, premium: float) -> Found:
    pace, dice = spell.allowance.begin(), new_dice(*spell.key)
    plan, region, draws = spell.plan, spell.own_region(), max(DRAWS, spell.days // DAYS)
    light_day, evidence = style.light_day * ground.profile.typical_order, Evidence()
    for draw in range(draws):
        loads = ground.loads(spell.first_day + draw * DAYS, DAYS)
        scene = _laid_out(ground, plan, region, loads, style, dice)
        if draw == 1:
            patience = Clock.after(CHECKING_SHARE * spell.allowance.seconds)
            evidence = _check(scene, loads, light_day, patience)
        set_premium(scene.terms, scene.layout.load, premium, light_day)
        accepted = empty_layout(scene.terms, len(region.owns_route))
        steps.anneal(scene, accepted, 0, 0.0)
        while len(region.sites) and pace.fraction() < (draw + 1) / draws:
            count = pace.take(STEPS_PER_CALL)
            steps.anneal(scene, accepted, count, spell.temperature(pace.fraction()))
        plan, region = _carried_over(scene)
        if pace.fraction() >= 1:
            break
    visits = scene.layout.visits
    routes = scene.region.routes_of(visits.stops, visits.stop_count)
    return Found([shortened(ground.network, r) for r in routes], (draw + 1) * DAYS, evidence)


def _laid_out(
    ground: Ground, plan: Plan, region: Region, loads: Int32Array, style: Style, dice: Dice
) -> Scene:
    terms = terms_for(ground.network, ground.profile, loads, style)
    sites, routes = len(region.owns_site), len(region.owns_route)
    scene = Scene(
        network=ground.network,
        terms=terms,
        region=region,
        layout=empty_layout(terms, routes),
        touched=Touched(new_marks(routes), new_marks(sites)),
        lifted=new_marks(sites),
        nearby=new_marks(routes),
        shared=new_marks(sites),
        queue=np.zeros(sites, np.int32),
        dice=dice,
    )
    steps.lay_out(scene, visits_of(plan, sites))
    return scene


def _carried_over(scene: Scene) -> tuple[Plan, Region]:
    """The plan so far, and its region with the empty routes moved to the end."""
    visits, region = scene.layout.visits, scene.region
    order = np.argsort(visits.stop_count == 0, kind="stable")
    return plan_of(visits), region._replace(owns_route=region.owns_route[order])


def _check(scene: Scene, loads: Int32Array, light_day: float, clock: Clock) -> Evidence:
    """Compare the terms with true answers on the scene's first days."""
    network, terms, layout, lengths = scene.network, scene.terms, scene.layout, list[int]()
    wanted = min(len(loads), CHECKED_ORDERS // loads.shape[1])
    while not lengths or (len(lengths) < wanted and not clock.expired()):
        some = loads[len(lengths) : len(lengths) + CHECKED_PER_CALL]
        answered = solve_days(network, layout.visits, some, CHECKING_EFFORT)
        lengths += answered.totals["length"][:, 0].tolist()
    true_cost = network.recourse_factor * np.array(lengths)
    is_off = layout.visits.route_count == 0
    orders = terms.orders[is_off, : len(lengths)]
    off_cost = terms.trip_price[is_off, np.newaxis] * (OWN_TRIP_SHARE * (orders > 0) + orders)
    price = layout.routes["demand"] / np.maximum(layout.routes["cheapness"], 1e-300)
    overflow = smooth_overflow(terms, layout.load[:, : len(lengths)])
    return weigh_evidence(overflow, price, true_cost - off_cost.sum(axis=0), light_day)
