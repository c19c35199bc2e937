"""What `check` found, in words."""

from typing import TYPE_CHECKING

from stochvrp_dist.display.text import counted, printable, quantity

if TYPE_CHECKING:
    from stochvrp_dist.pipeline.checking import Findings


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
    for heading, items in {"Read as": found.read_as, "Worth a look": found.warnings}.items():
        listed = [f"  {' '.join(item.splitlines())}" for item in items]
        lines += ["", f"{heading}:", *listed] if items else []
    verdict = f"{counted(len(found.faults), 'fault')} to mend." if found.faults else "No faults."
    return "\n".join(map(printable, [*lines, "", verdict])).lstrip()
