"""What each method and oracle needs of a problem, checked before any long work."""

import warnings

from stochvrp_dist.analysis.oddities import is_plainly_correlated
from stochvrp_dist.arrays import FloatArray
from stochvrp_dist.errors import InputError, InputWarning
from stochvrp_dist.methods.fit.request import PlanRequest
from stochvrp_dist.methods.paper.subsets import refuse_too_many
from stochvrp_dist.model.demand.days import TRAINING_STREAM
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.lines import dense
from stochvrp_dist.options.methods import METHODS
from stochvrp_dist.readers.large_history import StoredDays
from stochvrp_dist.routing.metric import largest_departure
from stochvrp_dist.routing.scaling import build_network

MOST_SITES_FOR_LPS = 500
CORRELATION_DAYS = 400


def check_conditions(request: PlanRequest) -> None:
    problem, method, sites = request.problem, request.options.method, len(request.problem.sites) - 1
    if request.options.oracle == "exact":
        refuse_too_many(sites, "--oracle exact")
    if method == "exact":
        from stochvrp_dist.methods.paper.exact import check_size

        refuse_too_many(sites, "--method exact")
        is_history = isinstance(request.demand, History | StoredDays)
        days = request.options.scenarios or (10**9 if is_history else METHODS[method].scenarios)
        check_size(build_network(problem), _first_days(request, min(days, 10**6)), problem.capacity)
    elif method in ("guaranteed", "independent"):
        _check_metric(request, f"--method {method}", forbids_max_routes=True)
    elif request.options.oracle == "tree-lp":
        _check_metric(request, "--oracle tree-lp", forbids_max_routes=False)
    if method == "independent" and is_plainly_correlated(_first_days(request, CORRELATION_DAYS)):
        _warn(
            "The sites' orders plainly rise and fall together, so the guarantee of --method "
            "independent does not hold.\nThe costs shown are still true. Use --method guaranteed "
            "for a guarantee."
        )


def why_no_guarantee(request: PlanRequest, unfinished: str | None) -> str | None:
    """Say why the paper's proof does not apply, if so. `unfinished` is a step cut short."""
    if unfinished:
        return f"Time ran out before {unfinished}, so the plan has no guarantee."
    if largest_departure(dense(request.problem.sites.distance)):
        return "The distances are not a symmetric metric, so the plan has no guarantee on them."
    return None


def unknown_to_the_paper(option: str, flag: str) -> InputError:
    return InputError(f"{option} follows the paper, which knows no {flag}.\nLeave one of them out.")


def _check_metric(request: PlanRequest, option: str, forbids_max_routes: bool) -> None:
    problem = request.problem
    if (sites := len(problem.sites) - 1) > MOST_SITES_FOR_LPS:
        raise InputError(
            f"{option} holds {MOST_SITES_FOR_LPS} sites, not {sites:,}.\nUse the default method."
        )
    vehicle = problem.vehicle
    limits = {"--max-route-length": vehicle.max_length}
    limits |= {"--max-routes": vehicle.available} if forbids_max_routes else {}
    for flag in (flag for flag, limit in limits.items() if limit is not None):
        raise unknown_to_the_paper(option, flag)
    if departure := largest_departure(dense(problem.sites.distance)):
        _warn(
            f"The distances are not a symmetric metric, which {option} needs. It plans on shortest "
            f"two-way paths, which differ by up to {departure:.4g}.\nCosts are on your distances."
        )


def _first_days(request: PlanRequest, count: int) -> FloatArray:
    if isinstance(request.demand, History | StoredDays):
        return request.demand.demand(0, count)
    return request.demand.days(count, request.options.seed, TRAINING_STREAM).demand(0, count)


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
