"""What the user should know of how a plan and its figures came about."""

from collections import Counter

from stochvrp_dist.methods.fit.input import FitInput
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.routing.routed import CUT_UP, STALLED

NAMED_SITES = 3
NO_SEARCH = "Time allowed no search, so these are the routes that it would have begun with."
NO_FOLDS = (
    "Time was too short for cross-validation, so the figures are those of this plan on the days "
    "that it was made from, which flatters it. Raise --time-limit for an estimate on unseen days."
)
FALLBACKS = {
    CUT_UP: ("found no feasible routes", "Those routes were cut up until they fitted"),
    STALLED: ("stopped answering", "Those routes were finished without it"),
}
DEARER_AFRESH = (
    "In {} of its {} runs, routing a day afresh cost more than the plan's own answer, which "
    "counts instead. So that estimate may be high."
)
FREE_RIVAL = "The padded plan is free of the limit on change."
PERHAPS_FITTED = "If these routes were planned from the same days, this cost flatters them."


def remarks_on(inputs: FitInput, plan: Plan, is_stopped: bool) -> list[str]:
    request = inputs.request
    if request.options.keeps_routes:  # backups are a sign that they come from a run
        return [PERHAPS_FITTED] if any(plan.backups) else []
    unsearched = [NO_SEARCH] if inputs.log.is_unsearched else []
    return [
        *unsearched,
        *_rival(inputs, is_stopped),
        *([FREE_RIVAL] if request.limits_change and inputs.log.padded else []),
        *_shortcuts(inputs, plan),
        *_full_loads(inputs, plan),
    ]


def _rival(inputs: FitInput, is_stopped: bool) -> list[str]:
    request, log, remarks = inputs.request, inputs.log, []
    if request.options.method != "padded" and log.padded is not None:
        effort = f"{log.padded_seconds:.1f} s of this run"
        if request.options.iterations is not None and not is_stopped:
            effort = f"the same --iterations {request.options.iterations} as a run of its own"
        tried = len({padding for padding, _ in log.routings})
        best = f", and is the best of {tried} paddings" if tried > 1 else ""
        remarks.append(f"The padded plan had {effort}{best}.")
    return remarks + on_fallbacks([fallback for _, fallback in log.routings], "the padded plan")


def on_fallbacks(fallbacks: list[int], purpose: str) -> list[str]:
    """Say in how many of some routings PyVRP failed."""
    return [
        f"PyVRP {fault} in {failed} of its {len(fallbacks)} runs for {purpose}. "
        f"{remedy}, and may be poor."
        for fallback, (fault, remedy) in FALLBACKS.items()
        if (failed := fallbacks.count(fallback))
    ]


def _shortcuts(inputs: FitInput, plan: Plan) -> list[str]:
    ids, ordering = inputs.request.problem.sites.ids, inputs.data.profile.orders_ever
    served = {site for route in inputs.data.dedicated.routes for site in route}
    served |= {site for route in (inputs.start.routes if inputs.start else ()) for site in route}
    passed = sorted(
        {site for route in plan.routes for site in route if not ordering[site]} - served
    )
    if not passed or inputs.data.shortcuts is None or plan == inputs.request.start:
        return []
    names = ", ".join(f'"{ids[site]}"' for site in passed[:NAMED_SITES])
    more = f" and {len(passed) - NAMED_SITES:,} more" if passed[NAMED_SITES:] else ""
    return [f"Routes drive through {names}{more} without an order there, as a shortcut."]


def _full_loads(inputs: FitInput, plan: Plan) -> list[str]:
    count = (
        Counter(plan.items()) & Counter((inputs.limited or inputs.data).dedicated.items())
    ).total()
    return (
        [f"Fixed routes of their own carry up to {count:,} of the full loads a day."]
        if count
        else []
    )
