"""A problem from what its files and options say, and what becomes of rules that cannot be kept."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stochvrp_dist.arrays import FloatArray, Int32Array, Int64Array
from stochvrp_dist.errors import quoted, some
from stochvrp_dist.methods.paper.conditions import unknown_to_the_paper
from stochvrp_dist.model.clock import Clock
from stochvrp_dist.model.opening_hours import Hours, in_the_working_day
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.model.sites import DEPOT, Sites
from stochvrp_dist.model.vehicle import VehicleType
from stochvrp_dist.options.table import (
    MINUTES_IN,
    PRICES,
    SHIFT_FIGURES,
    EvaluateOptions,
    ProblemOptions,
    SiteOptions,
)
from stochvrp_dist.pipeline.fleet_rules import (
    completed_fleet,
    fleet_conflicts,
    require_whole_breaks,
    warn_of_half_an_overtime,
)
from stochvrp_dist.readers.site_rules import barred_kinds
from stochvrp_dist.readers.sites import StatedSites
from stochvrp_dist.readers.tables.reading import warn

CLOCK_OPTIONS = (
    *("service_time", "service_per_unit", "max_route_duration"),
    *("hour_cost", "overtime_after", "overtime_cost", "open", "close", "break_time", "break_after"),
)
FLEET_OPTIONS = (*SHIFT_FIGURES, "distance_cost", "count", "unserved_cost")


def rule_flags(options: ProblemOptions, layout: SiteOptions) -> tuple[str, ...]:
    """Return the flags that ask for more than the plain problem."""
    given = {"--fleet": layout.fleet, "--durations": layout.durations, "--speed": options.speed}
    flags = [flag for flag, value in given.items() if value is not None]
    flags += ["--loads"] * (len(options.load_names) > 1)
    flags += ["--pickups"] * bool(options.pickups)
    flags += ["--idle-stops skip"] * (options.idle_stops == "skip")
    flags += ["--switch-cost"] * (options.switch_cost > 0)
    for each in options.table():
        value = getattr(options, each.name)
        is_given = value != each.default if each.name in FLEET_OPTIONS else bool(value)
        flags += [each.flag] * (is_given and each.name in CLOCK_OPTIONS + FLEET_OPTIONS)
    return tuple(flags)


def conflicts(
    stated: StatedSites, options: ProblemOptions, flags: tuple[str, ...]
) -> Iterator[str]:
    if {"--speed", "--durations"} <= set(flags):
        yield "--speed and --durations both give the driving times.\nLeave one of them out."
    if "--fleet" in flags and options.capacity is not None:
        yield "--fleet and --capacity both say what a vehicle holds.\nLeave one of them out."
    if options.duration_unit != "minutes" and stated.durations is None:
        yield "--duration-unit is the unit of --durations, and there are none.\nLeave it out."
    for each in options.table():
        if each.name in CLOCK_OPTIONS and each.flag in flags and stated.hours is None:
            yield f"{each.flag} needs driving times.\nAdd --speed or --durations."
    yield from fleet_conflicts(stated, options)


def build_problem(
    stated: StatedSites, options: ProblemOptions, flags: tuple[str, ...]
) -> RoutingProblem:
    """Join the files and the options. A vehicle's own figure comes first, then a flag's."""
    limits = stated.rules.limits.items()
    from_file: dict[str, Any] = {n: limit for n, limit in limits if getattr(options, n) is None}
    unit = options.distance_unit or stated.distance_unit
    options = replace(options, pickups=list(stated.sites.pickups) or None)  # a file may bring them
    options, sites = replace(options, distance_unit=unit, **from_file), stated.sites
    fleet = completed_fleet(stated, options, "--fleet" in flags)
    barred = barred_kinds(stated.access, fleet) if stated.access else None
    if sites.no_road is not None:
        homes = [vehicle.depot for vehicle in fleet]
        is_cut_off = np.maximum(sites.distance[homes].T, sites.distance[:, homes]) >= sites.no_road
        barred = is_cut_off if barred is None else barred | is_cut_off
    vehicles = RoutingProblem(sites, options, fleet).vehicles
    require_whole_breaks(vehicles)
    clock = None if stated.hours is None else _clock(stated, stated.hours, options, vehicles)
    if barred is not None:
        barred[list(sites.depots)] = False
    prices = unserved_costs(stated.unserved_cost, options)
    problem = RoutingProblem(sites, options, fleet, clock, barred, flags, tuple(from_file), prices)
    warn_of_half_an_overtime(problem.vehicles)
    return problem


def unserved_costs(own: FloatArray, options: ProblemOptions) -> FloatArray | None:
    """Fill the gaps among the sites' own prices. Return None if every order must be served."""
    usual = np.inf if options.unserved_cost is None else options.unserved_cost
    prices = np.where(np.isnan(own), usual, own)
    return prices if np.isfinite(prices).any() else None


def _clock(
    stated: StatedSites, hours: Hours, options: ProblemOptions, vehicles: Sequence[VehicleType]
) -> Clock:
    sites, depots = stated.sites, list(stated.sites.depots)
    driving = sites.distance if options.speed is None else sites.distance * 60 / options.speed
    if stated.durations is not None:
        unit = stated.durations.unit or options.duration_unit
        if options.duration_unit not in ("minutes", unit):
            warn("--duration-unit", f"the durations say that they are in {unit}, and are read so.")
        driving = stated.durations.values * MINUTES_IN[unit]
    service = hours.service.copy()
    # A benchmark file's one service time is not meant for its depots.
    service[depots] = np.nan_to_num(service[depots]) * (stated.rules.hours is None)
    if options.service_time is not None and not np.isnan(service).any():
        warn("--service-time", "every site has a service of its own, so this one is not used.")
    is_any_time = np.isnan(np.delete(hours.open, depots)).any() and stated.rules.hours is None
    for depot in [depot for depot in depots if np.isnan(hours.open[depot]) and is_any_time][:1]:
        warn(
            f"The depot {quoted(sites.ids[depot])}",
            "it has no hours, so vehicles leave at midnight. Pass --depot-hours, as in 6:00-18:00.",
        )
    service = np.nan_to_num(service, nan=options.service_time or 0)
    ready = np.nan_to_num(hours.ready)
    ready[depots] = 0
    clock = Clock(
        driving, *_span(hours), service, options.service_per_unit, ready if ready.any() else None
    )
    hours = hours._replace(is_daily=hours.is_daily & ~np.isin(np.arange(len(sites)), depots))
    hours = repeated_daily(hours, clock, vehicles, np.arange(len(sites)), sites)
    (opens, closes), windows = _span(hours), hours.for_the_clock()
    return replace(
        clock, open=opens, close=closes, windows=windows, pickup=len(sites.pickups) or None
    )


def _span(hours: Hours) -> tuple[FloatArray, FloatArray]:
    return np.nan_to_num(hours.open), np.where(np.isnan(hours.close), np.inf, hours.close)


def repeated_daily(
    hours: Hours,
    clock: Clock,
    vehicles: Sequence[VehicleType],
    places: Int64Array | Int32Array,
    sites: Sites,
) -> Hours:
    """Return the hours of these places as they come round while the vehicles work."""
    depots = [vehicle.depot for vehicle in vehicles]
    leaving = clock.hours_of(vehicles)[0] + clock.service[depots]
    arrival = (leaving[:, np.newaxis] + clock.driving[depots][:, places]).min(axis=0)
    hours, is_put_off = in_the_working_day(hours, clock, vehicles, arrival)
    if is_put_off.any():
        names = some(dict.fromkeys(sites.ids[site] for site in places[is_put_off]))
        warn(
            "The hours",
            f"these sites close before a vehicle can be there, and so are served on a later day: "
            f"{names}. If no vehicle is to be out then, give the depot a close.",
        )
    return hours


def repriced(problem: RoutingProblem, options: EvaluateOptions) -> RoutingProblem:
    """Return the problem at an evaluation's prices. A kind's own charge stays, as in a plan."""
    given = {name: price for name in PRICES if (price := getattr(options, name)) is not None}
    if not given:
        return problem
    old, new = problem.options, replace(problem.options, **given)
    fleet = tuple(
        replace(kind, route_cost=new.route_cost) if kind.route_cost == old.route_cost else kind
        for kind in problem.fleet
    )
    own = [kind.name for kind in fleet if kind.route_cost != new.route_cost]
    if own and "route_cost" in given:
        warn(
            "--route-cost", f"these vehicles have a charge of their own, which stays: {some(own)}."
        )
    flags = [flag for flag in problem.rule_flags if flag != "--switch-cost"]
    flags += ["--switch-cost"] if new.switch_cost else []
    return replace(problem, options=new, fleet=fleet, rule_flags=tuple(flags))


def as_plain(problem: RoutingProblem, option: str) -> RoutingProblem:
    """Return the problem for an option that knows only the paper's rules.

    A flag that it cannot honour is refused. What only a benchmark file brings is left out.
    """
    if problem.rule_flags:
        raise unknown_to_the_paper(option, problem.rule_flags[0])
    if problem.sites.pickups:
        raise unknown_to_the_paper(option, "pickups")
    if problem.unserved_cost is not None:
        raise unknown_to_the_paper(option, "the column unserved_cost")
    left_out = ["time windows and service times"] if problem.clock else []
    left_out += ["vehicles and their depots"] if problem.fleet else []
    left_out += ["limit on a route"] if problem.file_limits else []
    if not left_out:
        return problem
    warn(option, f"it takes no account of the file's {', nor of its '.join(left_out)}.")
    cleared: dict[str, Any] = dict.fromkeys(problem.file_limits)
    options = replace(problem.options, capacity=problem.capacity, **cleared)
    return RoutingProblem(replace(problem.sites, depots=(DEPOT,)), options)


def warn_of_free_routes(problem: RoutingProblem) -> None:
    is_free = any(not v.route_cost and v.available is None for v in problem.vehicles)
    if problem.skips and is_free and problem.options.max_routes is None:
        warn(
            "--idle-stops skip",
            "spare routes cost nothing, as only driving is paid and routes have neither a charge "
            "nor a limit. Pass --route-cost or --max-routes, unless drivers wait for free.",
        )
