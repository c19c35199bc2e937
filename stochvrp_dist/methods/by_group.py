"""Fitting each group of days apart, in one time limit."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import takewhile

import numpy as np

from stochvrp_dist.engine.steps import Step
from stochvrp_dist.engine.work import Work
from stochvrp_dist.errors import some
from stochvrp_dist.methods.fit.input import FitInput, fit_input
from stochvrp_dist.methods.fit.log import FitLog
from stochvrp_dist.methods.fit.paddings import PaddedPlan, Padding
from stochvrp_dist.methods.fit.request import Pool
from stochvrp_dist.model.demand.history import History, keys_of_days
from stochvrp_dist.model.groups import in_calendar_order
from stochvrp_dist.model.plan import Plan

FitOne = Callable[[Work, FitInput], list[Plan]]
WIDENING_BY_DAYS = ((100, 0.35), (400, 0.15))  # where no folds have chosen it
FEWEST_TO_SELECT = 30  # days; fewer that were spared say less than all the others
GRACE_SECONDS = 0.4  # by which the last pools may be late, rather than go without a turn
LEAST_SHARE = 0.3  # of an equal one


def by_group(work: Work, inputs: FitInput, fit_one: FitOne) -> list[Plan]:
    """Fit some plans to each pool of days, and join them. The log becomes that of all together.

    The pool with the most to gain goes first, and lends its routes to the next as a start.
    """
    if not keys_of_days(inputs.log.training):
        return fit_one(work, inputs)
    parts = {pool: inputs_of(work, inputs, pool.keys) for pool in inputs.request.pools}
    gains = {
        pool: _gain(own)
        for pool, own in parts.items()
        if own.data.profile.orders_ever.any() or own.data.dedicated.routes
    }
    least = LEAST_SHARE * sum(gains.values()) / max(len(gains), 1) + 1e-9
    shares = {pool: max(gains[pool], least) for pool in sorted(gains, key=gains.__getitem__)[::-1]}
    fitted: dict[Pool, list[Plan]] = {}
    most_for_pricing = inputs.request.most_pricing_share * work.deadline.remaining()

    def routes_to_borrow(work: Work, pool: Pool) -> Plan | None:
        """Without a deadline, the lender may not depend on which pools happen to have ended."""
        earlier = list(fitted) if work.deadline.is_limited else [*takewhile(pool.__ne__, shares)]
        if not earlier:
            return None
        lender = _most_alike(parts, earlier, pool)
        work.workers.wait_for(lambda: lender in fitted)
        return fitted[lender][0]

    def fit_in_turn(work: Work, pools: list[Pool]) -> None:
        end, overruns = work.deadline, [0.0]
        for done, pool in enumerate(pools):
            left = [shares[other] for other in pools[done:]]
            # The pools that are still to come will need as long to price, and even with no time
            # a turn takes a while.
            pricing = sum(parts[p].log.closing for p in pools[:done]) / max(done, 1)
            last_start = end.earlier(min(pricing * (len(pools) - 1), most_for_pricing))
            if done and last_start.overrun() > GRACE_SECONDS:
                break
            work = replace(work, deadline=last_start.earlier(float(np.mean(overruns)) * len(left)))
            part = work.part(Step.GROUP, left[0] / sum(left), of=_in_a_step_name(pool.groups[0]))
            own = replace(parts[pool], neighbour=partial(routes_to_borrow, part, pool))
            fitted[pool] = fit_one(part.about(", ".join(pool.groups)), own)
            overruns.append(part.deadline.overrun())

    try:
        work.in_lanes(shares, fit_in_turn)
    finally:
        best = _sum_up(inputs.log, {pool: parts[pool] for pool in shares}, fitted)
    count = max(map(len, fitted.values()), default=1)
    return [
        _joined(best | {pool: plans[n % len(plans)] for pool, plans in fitted.items()})
        for n in range(count)
    ]


def inputs_of(work: Work, inputs: FitInput, keys: tuple[str, ...]) -> FitInput:
    """Return the inputs for the days with these keys, or for all if a fold has none of those."""
    training, selection = inputs.log.training, inputs.selection
    assert isinstance(training, History)
    assert isinstance(selection, History)
    own, others = training.parted(keys)
    own = own if len(own) else History(others.day_labels, others.orders)
    spared = selection.parted(keys)[0]
    spared = spared if len(spared) >= min(len(own), FEWEST_TO_SELECT) else own
    name = "+".join(_in_a_step_name(key, "%/+") for key in keys)
    request = inputs.request.starting_from(inputs.start and inputs.start.on(keys[0]))
    part = fit_input(work.part(Step.DAYS_OF_GROUP, of=name), request, own, spared)
    return replace(part, others=others, priced_days=inputs.priced_days / len(training) * len(own))


def usual_widening(inputs: FitInput) -> float:
    if inputs.others is None or inputs.request.options.method != "default":
        return 0.0
    return widening_for(len(inputs.log.training))


def widening_for(days: float) -> float:
    return next((amount for most, amount in WIDENING_BY_DAYS if days < most), 0.0)


def _gain(inputs: FitInput) -> float:
    """Estimate what searching may save: a share of the cost of all these days."""
    data, profile = inputs.data, inputs.data.profile
    hauls = np.where(profile.orders_ever, data.haul_costs, 0) @ profile.mean_order
    return float(len(inputs.log.training) * (hauls + data.spacing * profile.order_chance.sum()))


def _most_alike(parts: dict[Pool, FitInput], among: Iterable[Pool], pool: Pool) -> Pool:
    """Return the pool whose sites order most as this one's do."""
    own = parts[pool].data.profile.order_chance
    return min(among, key=lambda other: np.abs(parts[other].data.profile.order_chance - own).sum())


def _joined(plans: dict[Pool, Plan]) -> Plan:
    of_group = {
        group: plan.for_group(group, pool.keys_of(group))
        for pool, plan in plans.items()
        for group in pool.groups
    }
    return Plan.joined(of_group[group] for group in in_calendar_order(sorted(of_group)))


def _in_a_step_name(name: str, marks: str = "%/") -> str:
    """Escape the marks by which one group's steps could get the names of another's."""
    return "".join(f"%{ord(letter):02X}" if letter in marks else letter for letter in name)


def _sum_up(
    whole: FitLog, parts: dict[Pool, FitInput], fitted: dict[Pool, list[Plan]]
) -> dict[Pool, Plan]:
    """Fill in the log of all days, and return each pool's best plan.

    A pool that was not reached keeps today's routes, or else borrows another's.
    """
    reached = {pool: own.log for pool, own in parts.items() if own.log.padded is not None}
    if parts and not reached:
        return {}
    padded, best = {}, {}
    for pool, own in parts.items():
        lender = pool if pool in reached else _most_alike(parts, reached, pool)
        padded[pool] = reached[lender].plans()[0]
        found = fitted[lender][0] if lender in fitted else reached[lender].leader or padded[pool]
        best[pool] = found if pool in reached else own.start or found
    whole.absorb({", ".join(pool.groups): log for pool, log in reached.items()})
    whole.tried, whole.leader = [PaddedPlan(Padding(1.0), _joined(padded))], _joined(best)
    if missed := [group for pool in parts if pool not in reached for group in pool.groups]:
        whole.is_unfinished = True
        whole.note_end(True)
        whose = (
            "those of --start" if any(own.start for own in parts.values()) else "another group's"
        )
        whole.remarks.append(
            f"{len(missed):,} of the groups had no turn, so their routes are {whose}: "
            f"{some(missed)}. Raise --time-limit."
        )
    for pool in (pool for pool in parts if pool.groups[1:]):
        names = ", ".join(pool.groups)
        whole.remarks.append(
            f"The days of {names} cannot be told apart, so their routes are alike."
        )
    return best
