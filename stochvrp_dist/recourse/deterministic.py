"""The plain capacitated routing problem, solved by PyVRP."""

import time
from collections.abc import Sequence

import numpy as np
import pyvrp

from stochvrp_dist.model.arrays import Int32Array
from stochvrp_dist.model.network import UNLIMITED, Network
from stochvrp_dist.model.plan import Route
from stochvrp_dist.model.problem import DEPOT

# PyVRP bounds its penalty on excess load, so a unit of load must be worth about a unit of length.
LONGEST_ARC = 2**17
CAPACITY_DIGITS = 6


def route_orders(
    network: Network,
    loads: Int32Array,
    *,
    iterations: int,
    seconds: float = np.inf,
    seed: int = 0,
    start: Sequence[Route] = (),
    vehicles: int | None = None,
) -> list[Route] | None:
    """Routes for the sites whose [site] load is above zero, or None if none found is feasible."""
    sites = np.flatnonzero(loads)
    if len(sites) == 0:
        return []
    deadline, steps = time.monotonic() + seconds, iter(range(iterations))
    data = _problem_data(network, sites, loads[sites], vehicles or len(sites))
    client_of = {int(site): client for client, site in enumerate(sites)}
    known = [[client_of[site] for site in route] for route in start]
    best = pyvrp.solve(
        data,
        stop=lambda _: next(steps, None) is None or time.monotonic() > deadline,
        seed=seed % 2**32,
        collect_stats=False,
        initial_solution=pyvrp.Solution(data, known) if known else None,
    ).best
    if not best.is_feasible():
        return None
    return [tuple(int(sites[a.idx]) for a in route if a.is_client()) for route in best.routes()]


def nearest_neighbour_routes(network: Network, loads: Int32Array) -> list[Route]:
    """Poor routes at once, for when PyVRP had too little time to find feasible ones."""
    waiting, routes = loads > 0, []
    while waiting.any():
        stops, last, room, length = list[int](), DEPOT, network.capacity, 0
        while True:
            arcs = network.outbound[last].astype(np.int64)
            in_reach = (length + arcs + network.inbound[DEPOT] <= network.max_length) | (not stops)
            allowed = np.flatnonzero(waiting & (loads <= room) & in_reach)
            if len(allowed) == 0:
                break
            last = int(allowed[arcs[allowed].argmin()])
            stops.append(last)
            waiting[last], room, length = False, room - int(loads[last]), length + int(arcs[last])
        routes.append(tuple(stops))
    return routes


def _problem_data(
    network: Network, sites: np.ndarray, loads: Int32Array, vehicles: int
) -> pyvrp.ProblemData:
    """Arcs and loads round up and limits round down, so what PyVRP accepts is feasible."""
    nodes = np.concatenate([[DEPOT], sites])
    arcs = network.outbound[np.ix_(nodes, nodes)].astype(np.int64)
    length_unit = max(1, int(arcs.max()) // LONGEST_ARC)
    arcs = -(-arcs // length_unit)
    load_unit = 10 ** max(0, len(str(network.capacity)) - CAPACITY_DIGITS)
    capacity = network.capacity // load_unit
    sizes = np.minimum(-(-loads.astype(np.int64) // load_unit), capacity)
    fleet = pyvrp.VehicleType(vehicles, capacity=[capacity])
    if network.max_length < UNLIMITED:
        fleet = fleet.replace(max_distance=network.max_length // length_unit)
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in nodes],
        [pyvrp.Client(index + 1, delivery=[int(size)]) for index, size in enumerate(sizes)],
        [pyvrp.Depot(0)],
        [fleet],
        [arcs],
        [np.zeros_like(arcs)],
    )
