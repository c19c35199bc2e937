"""The kernels that Python calls: laying a plan out, and annealing it."""

from stochvrp_dist.model.chance import below, tolerance
from stochvrp_dist.model.kernel import inlined, kernel, subroutine
from stochvrp_dist.recourse.visits import Visits
from stochvrp_dist.search.fluid.layout import (
    MOST_VISITS,
    STALE,
    Layout,
    add_visit,
    balance_site,
    clear,
    copy_touched,
    cost_change,
    mark,
    marked,
)
from stochvrp_dist.search.fluid.recreate import add_first_visit, recreate
from stochvrp_dist.search.fluid.ruin import lift_strings
from stochvrp_dist.search.fluid.scene import Scene

SETTLING_SWEEPS = 25
MOST_SWEEPS = 3
FURTHER_GAIN = 1.5  # that later sweeps may bring, over the last one's


@kernel
def lay_out(scene: Scene, plan: Visits) -> None:
    """Fill the empty layout with the plan, give missing sites a visit, and settle the loads."""
    visits = scene.layout.visits
    for route in range(len(plan.stop_count)):
        for site in plan.stops[route, : plan.stop_count[route]]:
            if visits.route_count[site] < MOST_VISITS:
                visit = int(site), route, int(visits.stop_count[route])
                add_visit(scene.network, scene.terms, scene.layout, scene.touched, visit)
    if not plan.stop_count.size:
        for site in scene.region.sites:
            add_first_visit(scene, site, 1.0)
    for _ in range(SETTLING_SWEEPS):
        _sweep(scene)


@kernel
def anneal(scene: Scene, accepted: Layout, steps: int, temperature: float) -> None:
    """Ruin and recreate. The two layouts are equal afterwards."""
    for route in marked(scene.touched.routes):
        scene.layout.routes[route].overflow = STALE  # the weights may be new
    copy_touched(scene.layout, accepted, scene.touched)
    for _ in range(steps):
        lift_strings(scene, scene.region.sites[below(scene.dice, len(scene.region.sites))])
        recreate(scene)
        if _keeps_limit(scene) and _is_within(scene, accepted, tolerance(scene.dice, temperature)):
            copy_touched(scene.layout, accepted, scene.touched)
        else:
            copy_touched(accepted, scene.layout, scene.touched)


@inlined
def _is_within(scene: Scene, accepted: Layout, limit: float) -> bool:
    """Let the loads spread for as long as that may bring the change in cost below the limit."""
    change = cost_change(scene.terms, scene.layout, accepted, scene.touched)
    for _ in range(MOST_SWEEPS):
        _sweep(scene)
        before, change = change, cost_change(scene.terms, scene.layout, accepted, scene.touched)
        if change <= limit or change - FURTHER_GAIN * (before - change) > limit:
            break
    return change <= limit


@subroutine
def _sweep(scene: Scene) -> None:
    """Balance each shared site of the touched routes."""
    visits = scene.layout.visits
    clear(scene.shared)
    for route in marked(scene.touched.routes):
        for site in visits.stops[route, : visits.stop_count[route]]:
            if visits.route_count[site] > 1:
                mark(scene.shared, site)
    for site in marked(scene.shared):
        balance_site(scene.terms, scene.layout, scene.touched, site)


@inlined
def _keeps_limit(scene: Scene) -> bool:
    """Without the triangle inequality, dropping a visit can make a route too long."""
    for route in marked(scene.touched.routes):
        if scene.layout.routes[route].length > scene.network.max_length:
            return False
    return True
