"""What a plan starts from: its days, and any routes to improve."""

from typing import Any

from stochvrp_dist.demand.history import History
from stochvrp_dist.demand.models import StorableModel
from stochvrp_dist.errors import InputError
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.options.kinds import DemandSource, Source
from stochvrp_dist.readers.history import read_history
from stochvrp_dist.readers.large_history import StoredDays, open_large_history
from stochvrp_dist.readers.models import read_demand_model
from stochvrp_dist.readers.routes import read_routes
from stochvrp_dist.store import run_folder
from stochvrp_dist.store.folder import Folder

Demand = History | StoredDays | StorableModel


def read_days(source: Source, problem: RoutingProblem) -> History | StoredDays:
    sites, largest = problem.sites, problem.largest_order
    return open_large_history(source, sites, largest) or read_history(source, sites, largest)


def read_demand(
    problem: RoutingProblem, history: Source | None, demand: DemandSource | None
) -> Demand:
    if history is not None and demand is not None:
        raise InputError("Both --history and --demand are given.\nLeave one of them out.")
    if history is not None:
        return read_days(history, problem)
    if demand is not None:
        return read_demand_model(demand, problem.sites, problem.largest_order)
    raise InputError(
        "There are no days to plan for.\nPass --history FILE with the columns day, site and "
        "demand, or a model such as --demand poisson."
    )


def store_demand(folder: Folder, source: Demand, problem: RoutingProblem) -> dict[str, Any]:
    if isinstance(source, History):
        run_folder.write_history(folder, source, problem.sites)
        return {"history_days": len(source)}
    if isinstance(source, StoredDays):
        return {"history_days": len(source)}  # only its held-out days are kept, once they are known
    return {"model": source.to_json(), "largest_draw": float(source.capacity)}


def read_start(start: Source, problem: RoutingProblem) -> Plan:
    driven = read_routes(start, problem.sites)
    if fault := problem.broken_limit(driven):
        raise InputError(f"--start: {fault}.\nChange those routes, or raise the limit.")
    return driven
