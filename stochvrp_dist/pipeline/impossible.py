"""Sites and orders that no vehicle can serve, with the reason and the way out."""

from dataclasses import replace

import numpy as np

from stochvrp_dist.arrays import BoolArray, FloatArray, Int64Array
from stochvrp_dist.errors import InputError, fault, quoted, some
from stochvrp_dist.model.lines import Distances, dense
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.units import overfills
from stochvrp_dist.readers.order_rows import oversize_fault
from stochvrp_dist.readers.tables.reading import warn
from stochvrp_dist.routing.metric import shortest_way


def require_reach(problem: RoutingProblem) -> None:
    """Refuse a site that no route may reach, as any order may have to go alone by recourse."""
    reach = problem.reach
    beyond = np.flatnonzero(~reach.may.any(axis=1) & ~problem.may_leave)
    if not len(beyond):
        return
    site = int(beyond[reach.length[beyond, 0].argmax()])
    name, others = quoted(problem.sites.ids[site]), len(beyond) - 1
    if problem.is_plain:
        raise InputError(
            f"--max-route-length is {problem.vehicle.max_length:.12g}, but the trip to site {name} "
            f"and back exceeds it: {reach.length[site, 0]:.12g}."
            + (f" So do {others} more.\n" if others else "\n")
            + (
                _way_round(problem, site)
                or "Raise the limit to at least that, or leave such sites out."
            )
        )
    raise InputError(
        f"Site {name} cannot be served: {reach.why_not(site)}."
        + (f" Nor can {others} more.\n" if others else "\n")
        + (_way_out(problem, site) or "Ease that rule, or leave such sites out.")
    )


def _way_out(problem: RoutingProblem, site: int) -> str | None:
    if (problem.reach.is_unsure[site] & problem.allowed[site]).any():
        return (
            "Give a price for leaving an order, with --unserved-cost or a column unserved_cost. "
            "Or let a kind that can bring it have any number of spares, as a carrier has."
        )
    return _way_round(problem, site)


def _way_round(problem: RoutingProblem, site: int) -> str | None:
    """Advise on a site that could be served if the trip to it led through other sites."""
    if problem.sites.is_large or (
        problem.sites.are_straight and "--durations" not in problem.rule_flags
    ):
        return None
    ids, clock = problem.sites.ids, problem.clock
    for kind in np.flatnonzero(problem.allowed[site]).tolist():
        there, back = (problem.vehicles[kind].depot, site), (site, problem.vehicles[kind].depot)
        for legs in ([there], [back], [there, back]):
            distance, passed = _by_shortest_ways(problem.sites.distance, legs)
            eased = replace(problem, sites=replace(problem.sites, distance=distance))
            if clock is not None:
                driving, in_time = _by_shortest_ways(clock.driving, legs)
                eased, passed = (
                    replace(eased, clock=replace(clock, driving=driving)),
                    in_time or passed,
                )
            if eased.reach.may[site].any():
                cells = " and ".join(f"from {quoted(ids[a])} to {quoted(ids[b])}" for a, b in legs)
                return (
                    "That is for a trip that drives there and back directly, as any order may have "
                    f"to go alone by recourse. The way through {some(ids[s] for s in passed)} "
                    f"would do. If drivers take it, leave the road {cells} empty in each matrix, "
                    "so that it counts as the shortest way round."
                )
    return None


def _by_shortest_ways(
    roads: Distances, legs: list[tuple[int, int]]
) -> tuple[FloatArray, list[int]]:
    """Return the roads with these legs as short as can be, and the sites that they then pass."""
    shorter, passed = dense(roads).copy(), list[int]()
    for leg in legs:
        shorter[leg], through = shortest_way(shorter, *leg)
        passed += [site for site in through if site not in passed]
    return shorter, passed


def impossible_orders(problem: RoutingProblem, days: FloatArray) -> BoolArray:
    """Tell for each [day, site] whether the order must go, and no vehicle can bring it."""
    if problem.is_plain:
        is_beyond = (days > 0) & ~problem.reach.may[:, 0]
        return np.asarray(overfills(days, problem.largest_order) | is_beyond)
    return problem.reach.is_impossible(days / problem.vehicles_per_order) & ~problem.may_leave


def always_left(problem: RoutingProblem, days: FloatArray) -> BoolArray:
    """Tell for each [day, site] whether the order is left at its price, as nothing can bring it."""
    if problem.unserved_cost is None:
        return np.zeros(days.shape[:2], bool)
    return problem.reach.is_impossible(days / problem.vehicles_per_order) & problem.may_leave


def warn_of_orders_left(problem: RoutingProblem, place: str, counts: Int64Array) -> None:
    """Name the sites with so many such orders, as a slip in the units may be the cause."""
    if sites := [problem.sites.ids[site] for site in np.flatnonzero(counts)]:
        orders = f"{counts.sum():,} of the orders"
        warn(place, f"no vehicle can bring {orders}, which are left at their price: {some(sites)}.")


def impossible_order(
    problem: RoutingProblem, place: str, site: int, order: FloatArray, when: str = ""
) -> InputError:
    name = quoted(problem.sites.ids[site])
    amounts = ", ".join(f"{a:.12g}" for a in np.atleast_1d(order))
    ordered = f"site {name} ordered {amounts}{when}"
    if not problem.reach.may[site].any():
        return fault(
            place,
            f"{ordered}, but cannot be served: {problem.reach.why_not(site)}",
            _way_out(problem, site) or "Ease that rule.",
        )
    if problem.is_plain:
        return oversize_fault(place, ordered, problem.largest_order)
    way_out = "Ease that rule, or plan with --oversize split to send it in several loads."
    if problem.splits_oversize:
        way_out = "Check that the orders and the capacities have the same units."
    if problem.reach.is_unsure[site].any():
        way_out = _way_out(problem, site) or way_out
    return fault(
        place,
        f"{ordered}, and no vehicle can bring that: {problem.reach.why_not(site, order)}",
        way_out,
    )
