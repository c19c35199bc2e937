"""In words: what a plan changes for drivers and customers, and how later days have changed."""

from typing import Any

from stochvrp_dist.analysis.service import Service
from stochvrp_dist.display.text import counted, printable, rounded
from stochvrp_dist.model.plan import route_label
from stochvrp_dist.model.sites import site_label

CHECKS = {"cost": "the cost", "orders": "the amount ordered", "order_size": "the size of orders"}


def describe_service(now: Service | None, today: Service | None) -> list[str]:
    """Say how regular the deliveries are, beside today's if those are known."""
    if now is None or now.usual_driver_share is None:
        return []
    today = today if today and today != now else None
    driver = f"A site's usual driver brings {now.usual_driver_share:.0%} of its orders"
    driver += f", against {today.usual_driver_share:.0%} today" if today else ""
    if today and now.first_route_share is not None:
        driver += f"; {now.first_route_share:.0%} ride their first route"
    if now.arrival_spread is None:
        return [f"{driver}."]
    spread = f"At a typical site, 9 in 10 deliveries begin within {now.arrival_spread:.0f} minutes"
    if today and today.arrival_spread is not None:
        spread += f", against {today.arrival_spread:.0f} today"
    return [f"{driver}.", f"{spread}."]


def describe_moves(moved: int) -> str:
    if moved == 0:
        return "Every site keeps its first route."
    return f"{counted(moved, 'site')} get{'s' * (moved == 1)} another first route, or none."


def describe_drift(drift: dict[str, Any], cost_unit: str = "", load_unit: str = "") -> list[str]:
    """Give the verdict, and then its grounds."""
    checks = {name: drift[name] for name in CHECKS if name in drift}
    days = counted(drift["days"], "new day")
    if odd := [CHECKS[name] for name, check in checks.items() if not check["as_expected"]]:
        what = " or ".join(odd)
        lines = [f"The plan no longer fits: on {days}, it did not expect {what}. Plan again."]
        if "cost" in checks and checks["cost"]["as_expected"]:
            lines = [f"On {days}, the cost is as the plan expected, but not {what}."]
    else:
        lines = [f"The plan still fits: on {days}, all is within what it expected."]
    for name, unit in (("cost", cost_unit), ("orders", load_unit)):
        if check := checks.get(name):
            mean, low, high = (
                rounded(check[key], check["high"]) for key in ("mean", "low", "high")
            )
            figure = f"{name.capitalize()} a day: {mean} {unit}".rstrip()
            lines.append(f"{figure}, where {low} to {high} was expected.")
    size = checks["order_size"]
    mean, low, high = (f"{size[key] / size['expected']:.0%}" for key in ("mean", "low", "high"))
    lines.append(f"A typical order: {mean} of its usual size, where {low} to {high} was expected.")
    if "cost" not in checks:
        lines.append("The cost is not judged, as the routes or the prices are not the run's.")
    for what, changed in (("routes", drift["routes"]), ("sites", drift["sites"])):
        if changed:
            listed = "; ".join(f"{_called(each)}, {_change(each)}" for each in changed)
            lines.append(printable(f"The {what} whose orders have drifted most: {listed}."))
    return lines


def _called(each: dict[str, Any]) -> str:
    if "site" in each:
        return site_label(each["site"], each["name"])
    return route_label(each["route"], each["name"]) + (
        f" on {each['group']}" if "group" in each else ""
    )


def _change(each: dict[str, Any]) -> str:
    like = 100 * max(each["expected"], each["mean"])
    return f"from {rounded(each['expected'], like)} to {rounded(each['mean'], like)}"
