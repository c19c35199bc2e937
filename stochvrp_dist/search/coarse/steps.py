"""The kernels that Python calls: laying a plan out, and annealing it."""

from stochvrp_dist.kernels.compiling import inlined, kernel, subroutine
from stochvrp_dist.kernels.index_set import clear, mark, marked
from stochvrp_dist.kernels.rng import below, tolerance, uniform
from stochvrp_dist.kernels.visits import Visits
from stochvrp_dist.search.coarse.flow import Single
from stochvrp_dist.search.coarse.layout import (
    MOST_VISITS,
    add_visit,
    balance_site,
    copy_touched,
    cost_change,
)
from stochvrp_dist.search.coarse.prices import least_change
from stochvrp_dist.search.coarse.recreate import add_first_visit, recreate
from stochvrp_dist.search.coarse.ruin import lift_strings
from stochvrp_dist.search.coarse.state import Scene

MOST_SWEEPS = 3
FURTHER_GAIN = 3.0  # that later sweeps may bring, over the last one's
TIDYING_CHANCE = 0.3  # of a sweep after a step that needs none to win, to keep the prices true


@kernel
def lay_out(scene: Scene, plan: Visits, sweeps: int) -> None:
    """Fill the empty layout with the plan, and settle the loads. No cost is taken yet."""
    visits = scene.layout.visits
    for route in range(len(plan.stop_count)):
        for site in plan.stops[route, : plan.stop_count[route]]:
            if visits.route_count[site] < MOST_VISITS:
                visit = int(site), route, int(visits.stop_count[route])
                add_visit(scene.network, scene.terms, scene.layout, scene.touched, visit)
    _list_sites_to_sweep(scene)
    for _ in range(sweeps):
        _sweep(scene)
    copy_touched(scene.layout, scene.accepted, scene.touched)


@kernel
def visit_all(scene: Scene) -> None:
    """Make a first plan, in a layout that has no routes."""
    for site in scene.region.sites:
        add_first_visit(scene, site, Single(1))
    copy_touched(scene.layout, scene.accepted, scene.touched)


@kernel
def anneal(scene: Scene, steps: int, temperature: float) -> None:
    """Ruin and recreate. The two layouts are equal afterwards."""
    for _ in range(steps):
        lift_strings(scene, scene.region.sites[below(scene.dice, len(scene.region.sites))])
        recreate(scene)
        limit = tolerance(scene.dice, temperature)
        if _is_new_and_allowed(scene) and least_change(scene) <= limit and _is_within(scene, limit):
            copy_touched(scene.layout, scene.accepted, scene.touched)
        else:
            copy_touched(scene.accepted, scene.layout, scene.touched)


@inlined
def _is_new_and_allowed(scene: Scene) -> bool:
    """A third of all steps only rebuild what they ruined.

    Without the triangle inequality, dropping a visit can make a route too long.
    """
    is_new = False
    for route in marked(scene.touched.routes):
        now, before = scene.layout.routes[route], scene.accepted.routes[route]
        if now.length > scene.network.max_length:
            return False
        is_new |= now.length != before.length or now.checksum != before.checksum
    return is_new


@inlined
def _is_within(scene: Scene, limit: float) -> bool:
    """Let the loads spread for as long as that may bring the change in cost below the limit."""
    change = cost_change(scene.terms, scene.layout, scene.accepted, scene.touched)
    if change <= limit and uniform(scene.dice) > TIDYING_CHANCE:
        return True
    _list_sites_to_sweep(scene)
    for _ in range(MOST_SWEEPS):
        _sweep(scene)
        before = change
        change = cost_change(scene.terms, scene.layout, scene.accepted, scene.touched)
        if change <= limit or change - FURTHER_GAIN * (before - change) > limit:
            break
    return change <= limit


@subroutine
def _list_sites_to_sweep(scene: Scene) -> None:
    visits = scene.layout.visits
    clear(scene.swept)
    for route in marked(scene.touched.routes):
        for site in visits.stops[route, : visits.stop_count[route]]:
            mark(scene.swept, site)


@subroutine
def _sweep(scene: Scene) -> None:
    for site in marked(scene.swept):
        balance_site(scene.terms, scene.layout, scene.touched, site)
