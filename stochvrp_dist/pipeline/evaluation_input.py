"""Reading and checking all that an evaluation needs. That takes no run, so a job does it first."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.demand.days import Days
from stochvrp_dist.model.demand.history import keys_of_days
from stochvrp_dist.model.demand.settings import StorableModel
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.options.table import Conventions, EvaluateOptions
from stochvrp_dist.pipeline.given_routes import warn_of_limits
from stochvrp_dist.pipeline.input_reader import Given, InputReader, ProblemInput
from stochvrp_dist.pipeline.problem_rules import as_plain, repriced
from stochvrp_dist.readers.tables.headers import require_columns_found
from stochvrp_dist.readers.tables.reading import Reading
from stochvrp_dist.readers.tables.unused import warn_of_unused_columns
from stochvrp_dist.recourse.solver import check_recourse
from stochvrp_dist.store.identity import Fingerprints


class EvaluationInput(NamedTuple):
    """The checked inputs. Whatever is None is left to the run."""

    problem: RoutingProblem
    options: EvaluateOptions
    plan: Plan | None
    days: Days | None
    model: StorableModel | None
    notes: list[str]  # on how the files were read
    fingerprints: Fingerprints


def prepare_evaluation(
    reader: InputReader,
    stated: ProblemInput,
    has_model: bool,
    given: Given,
    by: str | None = None,
    keys: Sequence[str] = (),
) -> EvaluationInput:
    """Check an evaluation of a run that is planned from a model, or else from a history.

    `by` and `keys` say how the run's days are grouped.
    """
    problem = stated.routing
    options = EvaluateOptions.checked(given)
    said = Conventions.checked(given)
    if options.recourse is not None:
        check_recourse(problem, options.recourse)
    if (options.scenarios or options.precision) and options.demand is None and not has_model:
        raise InputError(
            "The run is planned from a history, so --scenarios has no model to draw from.\n"
            "Pass --days FILE, add --demand MODEL, or leave --scenarios out to use the run's "
            "held-out days."
        )
    if by and options.demand is not None:
        raise InputError(
            f"The run has groups of days, by {by}, and a model's days belong to none.\n"
            "Pass --days FILE."
        )
    with Reading(said.over(stated.reading.conventions)).active() as reading:
        problem = repriced(problem, options)
        if options.recourse not in (None, "search") and not problem.is_plain:
            problem = _plain_for(problem, f"--recourse {options.recourse}")
        days, plan = None, None
        if options.days is not None:
            days, problem = reader.further_days(options.days, problem, by)
        if options.routes is not None:
            plan = reader.routes(options.routes, problem, by, [*keys, *keys_of_days(days)])
            plan = replace(plan, identities=())  # only those of --start keep their numbers
            plan = plan.numbered() if any(plan.names) else plan
            warn_of_limits(problem, plan)
        model = None if options.demand is None else reader.model(options.demand, problem)
        require_columns_found(said)
        warn_of_unused_columns()
    hashes = reader.fingerprints(**options.sources())
    return EvaluationInput(problem, options, plan, days, model, reading.notes, hashes)


def _plain_for(problem: RoutingProblem, option: str) -> RoutingProblem:
    if not problem.rule_flags and (problem.fleet[1:] or problem.vehicle.distance_cost != 1):
        raise InputError(
            f"{option} knows one kind of vehicle, and the run has a fleet.\nUse --recourse search."
        )
    return as_plain(problem, option)
