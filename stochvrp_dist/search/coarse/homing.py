"""Under a limit on change, drawing the removed sites back to their home routes."""

from stochvrp_dist.kernels.compiling import if_rules, inlined, subroutine
from stochvrp_dist.kernels.fleet import in_use
from stochvrp_dist.kernels.index_set import insert, members
from stochvrp_dist.kernels.rng import uniform
from stochvrp_dist.kernels.visits import trips_in_use
from stochvrp_dist.search.allowance import is_home, moves_of, price_of_moves
from stochvrp_dist.search.coarse.state import SearchState

DECISIVE = 2.0**50  # more than any visit costs


@subroutine
def price_home(state: SearchState, site: int, left: int, temperature: float, urge: float) -> None:
    """Say what its home is worth to a removed site: a move's price, or all if it must go there."""
    allowance = state.region.allowance
    left += moves_of(allowance, state.accepted.visits, site)
    price = price_of_moves(allowance, left, allowance.weight[site], temperature)
    state.home_worth[site] = DECISIVE if uniform(state.rng) < urge else min(price, DECISIVE)


@subroutine
def moves_taken(state: SearchState, site: int) -> int:
    """Return the moves that a site has taken in this step, unless it is yet to be sent home."""
    allowance = state.region.allowance
    now = moves_of(allowance, state.layout.visits, site) * (state.home_worth[site] < DECISIVE)
    return int(now - moves_of(allowance, state.accepted.visits, site))


@inlined
def moves_in_step(state: SearchState) -> int:
    allowance, moves = state.region.allowance, 0
    if allowance.is_limited:
        for site in members(state.touched_sites):
            moves += moves_of(allowance, state.layout.visits, site)
            moves -= moves_of(allowance, state.accepted.visits, site)
    return moves


@inlined
def worth_of_visit(state: SearchState, site: int, route: int) -> float:
    is_its_home = is_home(state.region.allowance, state.layout.visits, site, route)
    return float(state.home_worth[site]) if is_its_home else 0.0


@subroutine
def add_home_route(state: SearchState, site: int) -> None:
    """Count a site's home route among the nearby ones, however far it is."""
    visits = state.layout.visits
    for route in range(len(visits.identity)):
        if is_home(state.region.allowance, visits, site, route) and _has_vehicle(state, route):
            insert(state.nearby, route)


@if_rules(otherwise=True)
def _has_vehicle(state: SearchState, route: int) -> bool:
    """Tell whether a route has its vehicle. Once it is empty, another may have taken that."""
    visits, kind = state.layout.visits, state.layout.visits.kind[route]
    return bool(
        trips_in_use(visits, route) > 0 or in_use(visits, kind) < state.region.available[kind]
    )
