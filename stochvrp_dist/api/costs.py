"""The headline figures of a run or an evaluation."""

from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Costs:
    """What a day costs, in the unit of the distances, estimated from `days` days."""

    days: int
    fixed_routes: int
    fixed_cost: float
    expected_recourse_cost: float  # λ included
    expected_cost: float
    interval: tuple[float, float] | None  # 95%, for expected_cost; None with a single day
    standard_deviation: float | None  # of one day's cost; None with a single day
    recourse_day_share: float  # of days that need a recourse route, from 0 to 1


def costs_from_json(data: dict[str, Any]) -> Costs:
    figures = {field.name: data[field.name] for field in fields(Costs)}
    if figures["interval"] is not None:
        figures["interval"] = tuple(figures["interval"])
    return Costs(**figures)
