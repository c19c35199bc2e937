"""What `check` found, in words."""

from typing import TYPE_CHECKING, Any

from stochvrp_dist.display.text import counted, printable, quantity
from stochvrp_dist.errors import quoted
from stochvrp_dist.model.clock import time_of_day

if TYPE_CHECKING:
    from stochvrp_dist.pipeline.checking import Findings

SHIFT_WORDS = {
    "hour_cost": "{} an hour",
    "overtime_after": "overtime after {} minutes",
    "overtime_cost": "{} more for an hour of it",
    "stop_cost": "{} a stop",
    "unit_cost": "{} a unit",
    "recourse_factor": "a λ of {}",
    "spares": "spares: {}",
    "open": "from {}",
    "close": "until {}",
    "max_trips": "up to {} trips",
    "break_time": "breaks of {} minutes",
    "break_after": "at most {} minutes without one",
}


def describe_findings(found: "Findings") -> str:
    lines = []
    if found.sites is not None:
        lines.append(f'{counted(found.sites, "site")} and the depot "{found.depot}".')
    if found.days and found.orders is not None and found.total_demand is not None:
        days = counted(found.days, "drawn day" if found.days_are_drawn else "day")
        daily, orders = found.total_demand / found.days, counted(found.orders, "order")
        fleet = f", or {daily / found.capacity:.1f} vehicles" if found.capacity else ""
        lines += [
            f"{days} with {orders}, of {quantity(found.total_demand)} in all.",
            f"A day's demand is {daily:,.6g} on average{fleet}.",
        ]
    if found.may_be_left:
        lines.append(f"The orders of {counted(found.may_be_left, 'site')} may be left at a price.")
    unused = found.unused_columns.items()
    sections = {
        "Fleet": list(map(_kind, found.fleet)),
        "Hours": _hours(found.hours) if found.hours else [],
        "Units": [f"{what}: {unit}" for what, unit in found.units.items()],
        "Read as": found.read_as,
        "Not used": [f"{file}: {', '.join(map(quoted, headers))}" for file, headers in unused],
        "Worth a look": found.warnings,
    }
    for heading, items in sections.items():
        listed = [f"  {' '.join(item.splitlines())}" for item in items]
        lines += ["", f"{heading}:", *listed] if items else []
    verdict = f"{counted(len(found.faults), 'fault')} to mend." if found.faults else "No faults."
    return "\n".join(map(printable, [*lines, "", verdict])).lstrip()


def _kind(kind: dict[str, Any]) -> str:
    count = {None: "any number", 0: "for recourse only"}.get(kind["count"], kind["count"])
    holds = " and ".join(
        quantity(room) + ("" if load == "demand" else f" in {load}")
        for load, room in kind["capacity"].items()
    )
    cost = f"{quantity(kind['route_cost'])} + {quantity(kind['distance_cost'])} × length"
    parts = [f"{count}", f"from {quoted(kind['depot'])}", f"holds {holds}", f"a route costs {cost}"]
    if kind["max_length"]:
        parts.append(f"at most {quantity(kind['max_length'])} long")
    if kind["max_duration"]:
        parts.append(f"at most {quantity(kind['max_duration'])} minutes")
    parts += [
        words.format(time_of_day(kind[name]) if name in ("open", "close") else quantity(kind[name]))
        for name, words in SHIFT_WORDS.items()
        if name in kind
    ]
    if kind["barred_sites"]:
        parts.append(f"may not serve {counted(kind['barred_sites'], 'site')}")
    return f"{kind['vehicle'] or 'each vehicle'}: {'; '.join(parts)}"


def _hours(hours: dict[str, Any]) -> list[str]:
    def times(span: list[float]) -> str:
        first, last = map(time_of_day, span)
        return f"at {first}" if first == last else f"between {first} and {last}"

    def minutes(span: list[float]) -> str:
        return " to ".join(dict.fromkeys(f"{round(value, 1):g}" for value in span)) + " minutes"

    lines = [
        f"the depot {quoted(depot)}: from {time_of_day(opens)}"
        + (", with no end" if closes is None else f" to {time_of_day(closes)}")
        for depot, (opens, closes) in hours["depots"].items()
    ]
    ends = [f"they {end} {times(hours[end])}" for end in ("open", "close") if hours[end]]
    windows = f"sites with a window: {hours['sites_with_a_window']:,}"
    if "sites_with_several" in hours:
        windows += f", and with several: {hours['sites_with_several']:,}"
    return [
        *lines,
        "; ".join([windows, *ends]),
        f"service: {minutes(hours['service'])}",
        *([f"loading before each trip: {minutes(hours['loading'])}"] if "loading" in hours else []),
        *([f"orders that must wait are ready {times(hours['ready'])}"] if "ready" in hours else []),
        f"driving from the depot to a site: {minutes(hours['driving_from_the_depot'])}",
    ]
