"""In words: what a cost pays for, and how many vehicles a plan needs."""

from typing import Any

from stochvrp_dist.display.text import counted, printable, rounded, share_of_days

PART_NAMES = {
    "vehicles": "vehicles",
    "distance": "distance",
    "time": "time",
    "overtime": "overtime",
    "handling": "stops and units",
    "carriers": "carriers",
    "unserved": "orders left",
    "switches": "switches",
    "unseen days": "the allowance for unseen days",
}
MOST_DRIVERS = 12


def describe_parts(parts: dict[str, float], like: float) -> list[str]:
    paid = [f"{rounded(cost, like)} for {PART_NAMES[part]}" for part, cost in parts.items() if cost]
    return [f"That is {', '.join(paid)}."] if paid else []


def describe_fleet_use(use: dict[str, Any] | None) -> list[str]:
    if not use:
        return []
    lines = ["", "Vehicles in use on a usual day, and on the worst in 20:"]
    for kind in (kind for kind in use["kinds"] if kind["most"]):
        name = printable(kind["vehicle"] or "vehicles")
        if kind["is_carrier"]:
            lines.append(f"  {name}: {kind['orders']:.1f} orders a day")
        else:
            lines.append(f"  {name}: {kind['usual_day']:,} and {kind['bad_day']:,}")
    if use["unserved_orders"]:
        days = share_of_days(use["unserved_day_share"])
        lines.append(f"Orders are left on {days} of days: {use['unserved_orders']:.2g} a day.")
    drivers = sorted(use["drivers"], key=lambda driver: -driver["hours"])
    lines += ["Hours of each driver's mean day, and of the worst in 20:"] if drivers else []
    for driver in sorted(drivers[:MOST_DRIVERS], key=lambda driver: driver["driver"]):
        line = f"  {printable(driver_name(driver))}: {driver['hours']:.1f}"
        line += f" and {driver['bad_day_hours']:.1f}"
        if driver["overtime_hours"]:
            days = share_of_days(driver["overtime_day_share"])
            line += f", with overtime on {days} of days, {driver['overtime_hours']:.2f} h a day"
        lines.append(line)
    if more := len(drivers[MOST_DRIVERS:]):
        lines.append(f"  The report has {counted(more, 'more driver')}, who work less.")
    return [*lines, ""]


def driver_name(driver: dict[str, Any]) -> str:
    return str(driver["name"] or f"Driver {driver['driver']}")
