"""How a plan is made, by the size of the problem. The choice is made once, here."""

from typing import NamedTuple

from stochvrp_dist.engine.steps import Step
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.search.division import InExcerpts, InPlace


class Tuning(NamedTuple):
    """A round in which some paddings are routed, and their plans race."""

    step: Step
    share: float  # of the time that is left
    best: int = 0  # how many of the best paddings so far it routes again
    near: int | None = 0  # how many untried ones near the best; None for all
    effort: float = 1.0
    number: int = 0  # among the rounds of its step


class Strategy(NamedTuple):
    division: InPlace
    has_many_chains: bool  # from covers too, and recombined; or else a single one
    selection_share: float  # of the default method's time, for its last race
    first_tuning: tuple[Tuning, ...]  # of the padded plan, after the widest paddings
    further_tuning: tuple[Tuning, ...]  # after the method
    routing_share: float  # of a round of tuning; the rest prices its plans
    routes_side_by_side: bool  # a padding on each worker; or else one at a time, by districts


_LONG = Tuning(Step.BEST_PADDINGS, 1.0, best=2, effort=3)
WHOLE = Strategy(
    division=InPlace(),
    has_many_chains=True,
    selection_share=0.035,
    first_tuning=(Tuning(Step.NEAR_PADDINGS, 0.4, near=None), _LONG),
    further_tuning=(
        Tuning(Step.GUIDED, 0.35, best=2, near=2),
        Tuning(Step.NEAR_PADDINGS, 0.5, near=4),
        _LONG,
    ),
    routing_share=0.8,
    routes_side_by_side=True,
)
# Its many districts vary as much as chains would. Its long routing is cut in three, so that a stop
# loses only a part.
_IN_THREE = tuple(Tuning(Step.BEST_PADDING, 1 / (3 - n), best=1, number=n) for n in range(3))
BY_DISTRICTS = Strategy(
    division=InExcerpts(),
    has_many_chains=False,
    selection_share=0.01,
    first_tuning=(Tuning(Step.NEAR_PADDINGS, 0.35, near=4), *_IN_THREE),
    further_tuning=_IN_THREE,
    routing_share=0.92,
    routes_side_by_side=False,
)


def strategy_for(sites: Sites) -> Strategy:
    return BY_DISTRICTS if sites.is_large else WHOLE
