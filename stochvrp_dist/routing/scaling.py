"""From a problem in the user's units to the whole numbers of the kernels.

Under further rules, a load counts in parts of the smallest vehicle, and a cost in lengths at their
mean price. Times are rounded down like loads and lengths, and only closing times up.
"""

import math
from functools import partial
from typing import Any, cast

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int64Array, RecordArray
from stochvrp_dist.kernels.network import (
    ORDER_SIZE,
    SITE,
    SIZE_AND_PICKUP,
    Network,
    Orders,
    Rules,
    Shifts,
    StopRules,
)
from stochvrp_dist.kernels.rules import KIND, LARGEST_LOAD, UNLIMITED, Vehicle
from stochvrp_dist.kernels.timing import NEVER
from stochvrp_dist.model.lines import Distances, in_whole_parts
from stochvrp_dist.model.plan import Plan
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.model.units import NOISE, PARTS, is_ordered, order_sizes, round_down, scale_loads
from stochvrp_dist.model.vehicle import figures_of
from stochvrp_dist.routing.network import for_kernels, new_network, with_windows

SAMPLED_SITES, NEAR_NEIGHBOURS = 200, 5
LONGEST_SERVICE = 2**46
LARGEST_CHARGE = 2.0**44  # far above any detour, and still safe to add up in whole numbers
LARGEST_PRICE = 2.0**70  # of leaving an order, beside which detours still count


def build_network(problem: RoutingProblem) -> Network:
    vehicle = Vehicle(
        depot=DEPOT,
        capacity=PARTS,
        available=min(problem.options.max_routes or UNLIMITED, UNLIMITED),
        max_length=int(min(problem.length_limits.max(), UNLIMITED)),
        route_cost=float(problem.vehicle.route_cost * problem.length_scale),
        recourse_factor=float(problem.recourse_factor),
    )
    arcs = problem.scale_lengths(problem.sites.distance)
    return new_network(arcs, vehicle, None if problem.is_plain else _rules(problem))


def scale_orders(
    problem: RoutingProblem, days: FloatArray, service: FloatArray | None = None
) -> Orders:
    """Return [day, site] orders, each of which some vehicle holds. `service` replaces their own."""
    if problem.is_plain:
        return scale_loads(days, problem.capacity)
    orders = np.zeros(days.shape[:2], SIZE_AND_PICKUP if problem.has_stop_rules else ORDER_SIZE)
    loads, width = np.atleast_3d(days), len(problem.sites.deliveries)
    parts = _whole_loads(problem, loads)
    orders["load"][:, :, :width] = parts[:, :, :width]
    if problem.sites.pickups:
        orders["pickup"][:, :, :width] = parts[:, :, width:]
    sizes = round_down(order_sizes(loads, problem.capacities) * PARTS)
    orders["demand"] = np.clip(sizes, is_ordered(days), PARTS)
    if problem.clock is not None:
        service = problem.clock.service_for(days) if service is None else service
        orders["service"] = _whole_service(problem, service)
    return orders


def with_usual_service(network: Network, problem: RoutingProblem, minutes: FloatArray) -> Network:
    sites = network.rules.sites.copy()
    sites["usual_service"] = _whole_service(problem, minutes)
    return network._replace(rules=network.rules._replace(sites=for_kernels(sites)))


def with_longer_routes(network: Network, factor: float) -> Network:
    fleet = network.rules.fleet.copy()
    fleet["max_length"] = np.minimum(fleet["max_length"] * factor, UNLIMITED)
    return network._replace(rules=network.rules._replace(fleet=for_kernels(fleet)))


def with_slack(network: Network, share: float) -> Network:
    """Return the network whose windows close sooner by a share of the longest break."""
    rules = network.rules
    sites, windows = rules.sites.copy(), rules.shifts.stops.windows.copy()
    slack = int(share * rules.fleet["break_time"].max()) * (sites["close"] < NEVER)
    slack[rules.fleet["depot"]] = 0
    sites["close"] = np.maximum(sites["close"] - slack, sites["open"])
    windows[:, :, 1] = np.maximum(windows[:, :, 1] - slack[:, np.newaxis], windows[:, :, 0])
    return network._replace(rules=with_windows(rules._replace(sites=for_kernels(sites)), windows))


def with_available(network: Network, available: Int64Array) -> Network:
    """Return the network with so many of each kind of vehicle."""
    fleet = network.rules.fleet.copy()
    fleet["available"] = available
    return network._replace(rules=network.rules._replace(fleet=for_kernels(fleet)))


def without_vehicles(network: Network, taken: Plan) -> Network:
    """Return the network with only those vehicles available that the plan leaves."""
    vehicle = network.vehicle._replace(available=network.vehicle.available - len(taken.routes))
    if network.rules is None:
        return network._replace(vehicle=vehicle)
    available = network.rules.fleet["available"]
    left = available - np.bincount(np.array(taken.kinds, int), minlength=len(available))
    return with_available(network._replace(vehicle=vehicle), left)


def _rules(problem: RoutingProblem) -> Rules:
    sites, clock = np.zeros(len(problem.sites), SITE), problem.clock
    driving = np.zeros((0, 0), np.int32)
    sites["kinds"] = problem.allowed @ (1 << np.arange(len(problem.vehicles)))
    money = problem.length_scale / _cost_unit(problem)
    sites["unserved_cost"] = np.inf
    if (prices := problem.unserved_cost) is not None:
        left = problem.may_leave
        sites["unserved_cost"][left] = np.floor(np.minimum(prices[left] * money, LARGEST_PRICE))
    sites["close"], is_customer = NEVER, ~np.isin(np.arange(len(sites)), problem.sites.depots)
    if clock is not None:
        sites["open"] = round_down(clock.open * problem.time_scale)
        sites["close"] = _whole_ends(problem, clock.close)
        sites["ready"] = 0 if clock.ready is None else _whole_service(problem, clock.ready)
        driving = _whole_times(problem, clock.driving)
    depots, customers = sites[~is_customer], sites[is_customer]
    has_windows = (customers["open"] > depots["open"].min()) | (
        customers["close"] < depots["close"].max()
    )
    has_length_limit = bool(np.isfinite(problem.length_limits).any())
    switch_cost = problem.options.switch_cost * problem.length_scale / _cost_unit(problem)
    switch_cost = math.ceil(min(switch_cost, LARGEST_CHARGE))
    prices_work = problem.prices_work
    stops: Any = _stop_rules(problem, sites) if problem.has_stop_rules else None
    return Rules(
        fleet=for_kernels(_fleet(problem)),
        sites=for_kernels(sites),
        driving=for_kernels(driving),
        is_timed=clock is not None,
        has_windows=bool(has_windows.any() or (clock and clock.windows is not None)),
        skips=problem.skips,
        is_limited=clock is not None or (problem.skips and has_length_limit) or problem.is_by_shift,
        shifts=cast(Shifts, Shifts(prices_work, stops) if problem.is_by_shift else None),
        switch_cost=switch_cost,
        ride_scale=_spacing(problem) if problem.skips or prices_work else float(switch_cost),
    )


def _stop_rules(problem: RoutingProblem, sites: RecordArray) -> StopRules:
    clock, windows = problem.clock, np.dstack([sites["open"], sites["close"]]).reshape(-1, 1, 2)
    if clock is not None and clock.windows is not None:
        opens, closes = np.moveaxis(clock.open_windows(), 2, 0)
        windows = np.dstack([round_down(opens * problem.time_scale), _whole_ends(problem, closes)])
    return StopRules(
        windows=for_kernels(np.ascontiguousarray(windows, np.float64)),
        collects=bool(problem.sites.pickups),
        walks=clock is not None and clock.needs_walking(problem.vehicles),
        waits_for_orders=bool(sites["ready"].any()),
    )


def _spacing(problem: RoutingProblem) -> float:
    roads = np.sort(problem.sites.distance[:: 1 + len(problem.sites) // SAMPLED_SITES], axis=1)
    return float(np.median(roads[:, : 1 + NEAR_NEIGHBOURS].max(axis=1)) * problem.length_scale)


def _cost_unit(problem: RoutingProblem) -> float:
    """Return the mean price of a length, with the wages for driving it."""
    prices = np.array([vehicle.distance_cost for vehicle in problem.vehicles])
    if problem.is_by_shift:
        if problem.clock is not None and (roads := problem.sites.distance[DEPOT].sum()):
            hours = problem.clock.driving[DEPOT].sum() / roads / 60
            prices = prices + hours * np.array([v.hour_cost for v in problem.vehicles])
        prices = prices[prices > 0] if prices.any() else prices  # a carrier may ask nothing for it
    return float(np.mean(prices)) or 1.0


def _fleet(problem: RoutingProblem) -> RecordArray:
    vehicles = problem.vehicles
    fleet, unit = np.zeros(len(vehicles), KIND), _cost_unit(problem)
    fleet["depot"] = [v.depot for v in vehicles]
    fleet["available"] = [
        UNLIMITED if v.available is None else min(v.available, UNLIMITED) for v in vehicles
    ]
    fleet["max_length"] = np.minimum(problem.length_limits, UNLIMITED)
    shifts = np.array([v.max_duration or np.inf for v in vehicles])
    minute = problem.time_scale if problem.clock else 1
    fleet["max_duration"] = np.minimum(round_down(shifts * minute), NEVER)
    charges = np.array([v.route_cost for v in vehicles]) * problem.length_scale / unit
    cut = 1 if problem.is_by_shift else max(1, charges.max() / LARGEST_CHARGE)
    fleet["route_cost"] = charges / cut
    fleet["distance_cost"] = [v.distance_cost / unit for v in vehicles]
    fleet["recourse_factor"] = problem.recourse_factors
    _fill_shifts(fleet, problem, problem.length_scale / unit)
    # In a large vehicle the noise of floats is more than a part, and a full one must still fit.
    room = np.array([v.capacity for v in vehicles]) * (1 + 2 * NOISE)
    fleet["capacity"] = UNLIMITED
    fleet["capacity"][:, : room.shape[1]] = _whole_loads(problem, room)
    return fleet


def _fill_shifts(fleet: RecordArray, problem: RoutingProblem, money: float) -> None:
    """Fill in the kinds' hours, spares and further prices. A price of 1 counts `money`."""
    vehicles, clock = problem.vehicles, problem.clock
    figures = partial(figures_of, vehicles)
    fleet["max_trips"], fleet["spares"] = figures("max_trips"), figures("spares", UNLIMITED)
    fleet["goes_alone"] = (fleet["spares"] == UNLIMITED) & (fleet["max_trips"] == 1)
    fleet["stop_cost"] = figures("stop_cost") * money
    fleet["unit_cost"] = figures("unit_cost") * money * problem.least_capacities[0] / PARTS
    fleet["close"] = fleet["overtime_after"] = fleet["break_after"] = NEVER
    if clock is not None:
        (opens, closes), hour = clock.hours_of(vehicles), 60 * problem.time_scale
        fleet["open"], fleet["close"] = _whole_service(problem, opens), _whole_ends(problem, closes)
        fleet["loading"] = _whole_service(problem, clock.service[fleet["depot"]])
        fleet["overtime_after"] = _whole_ends(problem, figures("overtime_after", np.inf))
        fleet["break_time"] = _whole_service(problem, figures("break_time"))
        fleet["break_after"] = _whole_ends(problem, figures("break_after", np.inf))
        fleet["time_cost"] = figures("hour_cost") * money / hour
        fleet["overtime_cost"] = figures("overtime_cost") * money / hour


def _whole_ends(problem: RoutingProblem, minutes: FloatArray) -> FloatArray:
    return np.asarray(np.minimum(-round_down(-minutes * problem.time_scale), NEVER))


def _whole_loads(problem: RoutingProblem, loads: FloatArray) -> FloatArray:
    """Scale [..., load] amounts. Only nothing becomes 0."""
    parts = round_down(loads * (PARTS / problem.least_capacities[: loads.shape[-1]]))
    return np.asarray(np.clip(parts, loads > 0, LARGEST_LOAD))


def _whole_service(problem: RoutingProblem, minutes: FloatArray) -> FloatArray:
    return np.asarray(np.minimum(round_down(minutes * problem.time_scale), LONGEST_SERVICE))


def _whole_times(problem: RoutingProblem, minutes: Distances) -> Any:
    """Scale the times of legs. One that alone is too long for any route stays so."""
    parts = in_whole_parts(minutes, problem.time_scale, PARTS + 4)
    if isinstance(parts, np.ndarray):
        np.fill_diagonal(parts, 0)
    return parts
