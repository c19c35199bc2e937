"""The kinds of vehicle, from what the fleet's file and the flags say of them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from stochvrp_dist.errors import InputError, quoted, some
from stochvrp_dist.model.sites import DEPOT
from stochvrp_dist.model.vehicle import VehicleType, kinds_by_name
from stochvrp_dist.options.kinds import counts_by_name
from stochvrp_dist.options.table import SHIFT_FIGURES, ProblemOptions
from stochvrp_dist.readers.fleet import StatedVehicle
from stochvrp_dist.readers.sites import StatedSites, depot_id
from stochvrp_dist.readers.tables.reading import warn

COUNTS = {
    "count": "available",
    "spares": "spares",
}  # options that may name kinds, with their fields
TIME_LIMITS, TIME_PRICES = ("max_duration", "open", "close"), ("hour_cost", "overtime_cost")
BREAK_FIGURES = ("break_time", "break_after")


def fleet_conflicts(stated: StatedSites, options: ProblemOptions) -> Iterator[str]:
    names = [name for kind in stated.fleet for name in (kind.name, *kind.members)]
    if options.count is not None and not names:
        yield "--count is for the kinds of a --fleet.\nPass that, or --max-routes."
    for option in COUNTS:
        for name in counts_by_name(getattr(options, option)):
            if name.casefold() not in map(str.casefold, names):
                way_out = f"Use {some(names)}." if names else "Give one number."
                yield f"--{option} names {quoted(name)}, which is not in the fleet.\n{way_out}"
    for kind in stated.fleet if stated.hours is None else ():
        for price in (price for price in (*TIME_PRICES, *BREAK_FIGURES) if getattr(kind, price)):
            yield f"{kind.place}: its {price} needs driving times.\nAdd --speed or --durations."


def completed_fleet(
    stated: StatedSites, options: ProblemOptions, is_own: bool
) -> tuple[VehicleType, ...]:
    """Flags fill the gaps of the user's own fleet, and overrule that of a benchmark file."""
    given = _given(options)
    fleet = [_vehicle(kind, stated, options, given, is_own) for kind in stated.fleet]
    for option, field in COUNTS.items():
        for name, count in counts_by_name(getattr(options, option)).items():
            if (kind := kinds_by_name(fleet).get(name.casefold())) is not None:
                fleet[kind] = replace(fleet[kind], **dict[str, Any]({field: count}))
    for field in (*SHIFT_FIGURES, "distance_cost", "available") if is_own else ():
        if field in given and all(getattr(kind, field) is not None for kind in stated.fleet):
            flag = "--count" if field == "available" else f"--{field.replace('_', '-')}"
            example = quoted(f"{fleet[0].name}={given[field]}")
            way_out = f" To overrule one, name it, as in {flag} {example}." * (flag[2:] in COUNTS)
            warn(flag, f"every kind has its own, so this is not used.{way_out}")
    for limit in TIME_LIMITS if stated.hours is None else ():
        for timed in [kind for kind in stated.fleet if getattr(kind, limit)][:1]:
            warn(timed.place, f"{limit} is ignored, as there is no --speed or --durations.")
    return tuple(fleet)


def require_whole_breaks(vehicles: Sequence[VehicleType]) -> None:
    for vehicle in vehicles:
        if bool(vehicle.break_time) != bool(vehicle.break_after):
            has, lacks = BREAK_FIGURES if vehicle.break_time else BREAK_FIGURES[::-1]
            whose = f"Vehicle {quoted(vehicle.name)}" if vehicle.name else "A vehicle"
            raise InputError(
                f"{whose} has a {has}, but no {lacks}.\n"
                "Give both, as in --break-time 30 --break-after 270, or neither."
            )


def warn_of_half_an_overtime(vehicles: Sequence[VehicleType]) -> None:
    for vehicle in vehicles:
        if vehicle.overtime_cost and vehicle.overtime_after is None:
            whose = f"vehicle {quoted(vehicle.name)}" if vehicle.name else "a vehicle"
            warn("overtime_cost", f"it is never paid, as {whose} has no overtime_after.")


def _given(options: ProblemOptions) -> dict[str, Any]:
    """Return the flags that are given for all kinds, by the fields of `VehicleType`."""
    usual = ProblemOptions().vehicle_figures()
    given = {name: v for name, v in options.vehicle_figures().items() if v != usual.get(name)}
    given |= {
        "max_length": options.max_route_length,
        "max_duration": options.max_route_duration,
        "route_cost": options.route_cost or None,
        "available": options.count if isinstance(options.count, int) else None,
    }
    return {name: value for name, value in given.items() if value is not None}


def _vehicle(
    kind: StatedVehicle,
    stated: StatedSites,
    options: ProblemOptions,
    given: dict[str, Any],
    is_own: bool,
) -> VehicleType:
    own = {name: v for name, v in kind._asdict().items() if v is not None and name != "place"}
    figures, sites = given | own if is_own else own | given, stated.sites
    figures["depot"] = DEPOT if kind.depot is None else sites.index[depot_id(kind.depot, sites.ids)]
    if not is_own and options.capacity is not None:
        figures["capacity"] = options.capacities
    if figures.get("spares") == math.inf:
        del figures["spares"]
    if stated.hours is None:
        figures = {n: v for n, v in figures.items() if n not in (*TIME_LIMITS, "overtime_after")}
    return VehicleType(**figures)
