"""How the default method spends its time: on which stages, and on how many chains."""

from typing import NamedTuple

from stochvrp_dist.demand.profile import Profile
from stochvrp_dist.search.chains import COARSE, Annealer, Cooling, fine

MOST_SITES_IF_SMALL = 300
LEAST_FINE_SHARE = 0.15  # of the time; less cannot answer enough days to improve a large plan
COARSE_SECONDS = 8e-5  # times the sites squared; a longer chain gains less than another one
MOST_CHAINS = 32


# These seed the stages and key them in checkpoints, so they must stay as they are.
FIRST, SECOND, THIRD = "Shaping the routes", "Refining the best", "Polishing the best"


class Stage(NamedTuple):
    key: str
    annealer: Annealer
    chains: int
    cooling: Cooling
    share: float  # of the time, and in proportion to that, of the iterations
    racing: float = 0.07  # of its own time, at most

    def title(self, number: int, count: int) -> str:
        """Return the name that is shown for the stage at this place among the stages."""
        return f"{self.annealer.name}, stage {number} of {count}"


def stages_for(profile: Profile) -> tuple[Stage, ...]:
    """Choose the stages. A larger problem gains less from many starts or from true costs."""
    sites = int(profile.orders_ever.sum())
    if sites <= MOST_SITES_IF_SMALL:
        return (
            Stage(FIRST, COARSE, 6, Cooling(2, 0.03), 0.38),
            Stage(SECOND, fine(640), 4, Cooling(0.12, 0.025), 0.34),
            Stage(THIRD, fine(1024), 2, Cooling(0.04, 0.008), 0.28),
        )
    # Splitting large orders misleads the coarse search, so they need more of the fine one.
    fine_share = min(0.55, 3 * profile.typical_order + 60 / sites - 0.1)
    coarse = 1 - fine_share if fine_share >= LEAST_FINE_SHARE else 1
    kept, days = (2, 1024) if sites <= 700 else (1, 512)
    stages = (
        Stage(FIRST, COARSE, 2 * kept, Cooling(3, 0.1), 0.66 * coarse, racing=0.12),
        Stage(SECOND, COARSE, kept, Cooling(0.15, 0.012), 0.34 * coarse, racing=0.2),
        Stage(THIRD, fine(days), kept, Cooling(0.03, 0.008), 1 - coarse),
    )
    return tuple(stage for stage in stages if stage.share > 0)


def chains_in_time(profile: Profile, seconds: float, workers: int) -> int:
    """Choose how many chains to begin with.

    A long coarse search ends up fitting the errors of its own prices. Those differ from chain to
    chain, so further time goes to further chains, and true costs choose among them.
    """
    first, sites = stages_for(profile)[0], int(profile.orders_ever.sum())
    count = first.chains
    if sites > MOST_SITES_IF_SMALL:
        annealing = seconds * workers * first.share * (1 - first.racing)
        multiples = round(annealing / (first.chains * COARSE_SECONDS * sites**2))
        count = min(first.chains * max(1, multiples), MOST_CHAINS)
    return max(count, workers // 2)
