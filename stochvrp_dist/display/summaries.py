"""Results in words. Plain text, so that no site name is ever read as markup."""

from typing import TYPE_CHECKING

from stochvrp_dist.display.fleet import describe_fleet_use, describe_parts
from stochvrp_dist.display.text import counted, printable, rounded, share_of_days

if TYPE_CHECKING:
    from stochvrp_dist.analysis.costs import Costs, Saving
    from stochvrp_dist.pipeline.results import Evaluation, LowerBound, Promises, Run

# Daily costs are skewed, and with fewer days than this Student's t does not make up for it.
FEW_DAYS = 30
LOOSE, LOOSE_IF_PROVEN = 0.15, 0.5  # the gap beyond which a bound is not shown; that of `bound`
MOST_BREACHES, MOST_GROUPS = 12, 12
PHASES = {
    "profile": "set the padding",
    "cover": "were covered",
    "pruning": "guided the pruning",
    "search": "were searched against",
    "exact": "were solved",
}
ESTIMATES = {
    "held-out": "Cost per day, from {} that took no part in the planning:",
    "cross-validation": "Cost per day, from {}, allowing for unseen ones by cross-validation:",
    "in-sample": "Cost per day, on the {} that the routes were planned for:",
}


def describe_run(run: "Run") -> str:
    from stochvrp_dist.analysis.service import service_from  # late, as it needs numpy
    from stochvrp_dist.display.changes import describe_moves, describe_service

    sites, stored = counted(run._routing.sites.customers, "site"), run.metadata
    routes = counted(run.costs.fixed_routes, "fixed route")
    is_kept = stored["settings"].get("keep") == "routes"
    kinds = "" if run._plan.has_groups else _fleet_used(run, run._plan.kinds)
    lines = [
        f"{'Kept' if is_kept else 'Planned'} {routes} for {sites}{kinds}.",
        *_groups(run),
        *([] if is_kept else [f"Stopped because {run.stop_reason}."]),
        "",
        ESTIMATES[run.metadata["estimate"]].format(counted(run.costs.days, "day")),
        *_cost_lines(run.costs),
        "",
    ]
    if run.saving_over_start and not is_kept:
        lines.append(describe_saving(run.saving_over_start, "the routes of --start"))
    if run.moved_sites is not None and not is_kept:
        lines.append(describe_moves(run.moved_sites))
    if run.saving and run.metadata["settings"]["method"] != "padded":
        lines.append(describe_saving(run.saving, "the padded plan"))
    lines += describe_service(*(service_from(stored.get(k)) for k in ("service", "start_service")))
    lines += describe_fleet_use(stored.get("fleet_use"))
    if run.hindsight_cost is not None:
        cost = rounded(run.hindsight_cost, like=run.costs.expected_cost)
        lines.append(f"Routing each day afresh would cost about {cost}: an estimate, not a bound.")
    lines += [
        *filter(None, [describe_bound(run)]),
        *map(printable, run.metadata["remarks"]),
        *_precision(run),
        *([] if is_kept else [_days_used(run)]),
    ]
    return "\n".join(lines + _notes(run) + _written(run))


def _groups(run: "Run") -> list[str]:
    kinds = {
        group: run._plan.on(group).kinds
        for group in dict.fromkeys(run._plan.groups)
        if run._plan.has_groups
    }
    if len(kinds) > MOST_GROUPS:
        fewest, *_, most = sorted(map(len, kinds.values()))
        span = f"{fewest} to {most} routes" if fewest < most else counted(most, "route")
        return [f"  Each of {len(kinds):,} groups has {span}."]
    return [
        f"  {printable(group)} has {counted(len(own), 'route')}{_fleet_used(run, own)}."
        for group, own in kinds.items()
    ]


def _fleet_used(run: "Run", kinds: tuple[int, ...]) -> str:
    fleet = run._routing.fleet
    used = [f"{kinds.count(k)} × {printable(v.name)}" for k, v in enumerate(fleet) if k in kinds]
    return f": {', '.join(used)}" if used else ""


def _days_used(run: "Run") -> str:
    details = run.metadata["details"]
    phases = [f"{days:,} {PHASES[phase]}" for phase, days in details["days_by_phase"].items()]
    return f"Of {counted(details['training_days'], 'day')} to plan on, {', '.join(phases)}."


def _precision(result: "Evaluation") -> list[str]:
    wanted, costs = result.metadata["settings"]["precision"], result.costs
    if wanted is None or costs.interval is None:
        return []
    reached = costs.interval[1] / costs.expected_cost - 1 if costs.expected_cost else 0.0
    verdict = (
        "as asked" if reached <= wanted else f"short of the {wanted:.2%} asked: a limit came first"
    )
    return [f"The interval is within {reached:.2%} of the cost, {verdict}."]


def _notes(result: "Evaluation") -> list[str]:
    notes = [f"  {printable(' '.join(n.splitlines()))}" for n in result.metadata["input_notes"]]
    return ["", "Notes on the input:", *notes] if notes else []


def describe_bound(run: "Run", unit: str = "") -> str:
    """Say what no plan can beat, unless that is so far off that it tells nothing."""
    cost, error = run.costs.expected_cost, run.metadata["lower_bound"]["sampling_error"]
    doubt = (
        "on that day" if error is None else f"less a sampling error of {rounded(error, cost, unit)}"
    )
    gap = _gap(run.lower_bound, cost)
    least = rounded(run.lower_bound, cost, unit)
    if gap > (LOOSE_IF_PROVEN if "days" in run.metadata["lower_bound"] else LOOSE):
        return ""
    return f"No plan can cost under {least} ({doubt}): a gap of {gap:.1%}."


def describe_proof(bound: "LowerBound", run: "Run") -> str:
    if bound.value is None:
        return f"No bound is given, as {bound.stop_reason}."
    cost, noun = run.costs.expected_cost, "drawn day" if run._stored.has_model else "day"
    gap = _gap(bound.value, cost)
    lines = [
        f"On {counted(bound.days, noun)}, no plan can cost under {rounded(bound.value, cost)}.",
        f"This one is expected to cost {rounded(cost, cost)}: a gap of {gap:.1%}.",
    ]
    if bound.sampling_error is not None:
        least = rounded(max(0.0, bound.value - bound.sampling_error), cost)
        lines.append(
            f"With {bound.confidence:.0%} confidence, none has an expected cost under {least}."
        )
    solved = counted(bound.day_programs, "LP")
    lines.append(f"Stopped because {bound.stop_reason}, after {solved} of single days.")
    if run.lower_bound != bound.value:
        lines.append(f"The run keeps its earlier bound of {rounded(run.lower_bound, cost)}.")
    return "\n".join(lines)


def _gap(bound: float, cost: float) -> float:
    return max(0.0, 1 - bound / cost) if cost else 0.0


def describe_saving(saving: "Saving", rival: str, subject: str = "It", unit: str = "") -> str:
    def figure(value: float) -> str:
        return rounded(value, saving.rival_cost, unit)

    if saving.amount == 0 and saving.interval in (None, (0, 0)):
        return f"{subject} costs the same as {rival}."
    size = f"{figure(abs(saving.amount))} a day ({abs(saving.share):.1%})"
    sign = 1 if saving.amount > 0 else -1
    claim = f"saves {size} over {rival}" if sign > 0 else f"costs {size} more than {rival}"
    if saving.interval is None:
        return f"{subject} {claim} on that one day, which cannot be told from zero."
    low, high = map(figure, sorted(sign * end for end in saving.interval))
    doubt = "" if saving.is_clear else " That cannot be told from zero."
    return f"{subject} {claim}, with a 95% interval of {low} to {high}.{doubt}"


def describe_promises(promises: "Promises") -> str:
    before, after = promises.cost_without, promises.cost
    lines = ["One day is too few to say what keeping the promises costs."]
    if before is not None and after is not None:
        share = f" ({(after - before) / before:+.1%})" if before else ""
        lines = [
            f"On {counted(promises.days, 'day')} that did not choose their windows, keeping the "
            f"promises takes the run's routes from {rounded(before, after)} to "
            f"{rounded(after, after)} a day{share}."
        ]
        if promises.interval is not None:
            low, high = (rounded(end, after) for end in promises.interval)
            lines.append(f"The 95% interval of the difference is {low} to {high}.")
    written = [f"Written to {printable(file)}" for file in promises.files]
    return "\n".join([*lines, *map(printable, promises.remarks), "", *written])


def describe_evaluation(evaluation: "Evaluation") -> str:
    from stochvrp_dist.analysis.service import service_from  # late, as it needs numpy
    from stochvrp_dist.display.changes import describe_drift, describe_service

    costs, stored = evaluation.costs, evaluation.metadata
    noun = {"given": "day", "held-out": "held-out day", "drawn": "freshly drawn day"}
    kind = evaluation.metadata["demand"]["days"]
    days = counted(costs.days, noun.get(kind, "day"))
    heading = f"Cost per day of {counted(costs.fixed_routes, 'fixed route')}, from {days}:"
    lines = [heading, *_cost_lines(costs), *_precision(evaluation)]
    lines += describe_service(service_from(stored.get("service")), None)
    lines += describe_fleet_use(stored.get("fleet_use"))[:-1]
    if "drift" in stored:
        verdict, *grounds = describe_drift(stored["drift"])
        lines += ["", verdict, *(f"  {line}" for line in grounds)]
    if kind == "planned-on":
        lines.append(
            "The run was planned on these days, which flatters it: pass --days for others."
        )
    lines += map(printable, stored.get("remarks", ()))
    return "\n".join(lines + _breaches(evaluation) + _notes(evaluation) + _written(evaluation))


def _breaches(evaluation: "Evaluation") -> list[str]:
    if (found := evaluation.metadata.get("as_listed")) is None:
        return []
    days, breaches = counted(found["days"], "day"), found["breaches"]
    heading = f"If every order rode its site's first route, then on {days} these routes would break"
    if not breaches:
        return ["", f"{heading} no rule."]
    lines = [
        printable(f"  {b['rule']}, on {counted(b['days'], 'day')}. At worst, {b['worst']}.")
        for b in sorted(breaches, key=lambda breach: -breach["days"])[:MOST_BREACHES]
    ]
    if more := len(breaches) - len(lines):
        lines.append(f"  --json lists {more:,} more.")
    return ["", f"{heading}:", *lines, "In the cost, orders that do not fit go another way."]


def _cost_lines(costs: "Costs") -> list[str]:
    def figure(value: float) -> str:
        return rounded(value, like=costs.expected_cost)

    width = len(figure(costs.expected_cost))
    lines = [
        f"  Fixed cost              {figure(costs.fixed_cost):>{width}}",
        f"  Expected recourse cost  {figure(costs.expected_recourse_cost):>{width}}"
        f"  (needed on {share_of_days(costs.recourse_day_share)} of days)",
        f"  Expected cost           {figure(costs.expected_cost)}",
    ]
    if costs.expected_unserved_cost:
        lines.insert(
            2, f"  Orders left             {figure(costs.expected_unserved_cost):>{width}}"
        )
    parts = describe_parts(costs.parts, costs.expected_cost)
    if costs.expected_switch_cost:
        lines.insert(2, f"  Expected switch cost    {figure(costs.expected_switch_cost):>{width}}")
    if costs.interval is None:
        return [*lines, *parts, "One day is too few for a 95% interval."]
    low, high = map(figure, costs.interval)
    lines[-1] += f"  (95% interval {low} to {high})"
    lines += parts
    if costs.days < FEW_DAYS:
        lines.append(f"{costs.days} days are too few for a firm interval: take it as rough.")
    return lines


def _written(result: "Evaluation") -> list[str]:
    return ["", f"Written to {printable(result._location)}"] if result._location else []
