"""Results as JSON data, for `--json`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stochvrp_dist.pipeline.results import Evaluation, LoadingList, LowerBound, Run

FIGURES = (
    "as_listed",
    "as_expected",
    "drift",
    "service",
    "start_service",
    "moved_sites",
    "fleet_use",
)


def evaluation_record(evaluation: "Evaluation") -> dict[str, Any]:
    checked = {key: evaluation._manifest[key] for key in FIGURES if key in evaluation._manifest}
    remarks = {"remarks": said} if (said := evaluation._manifest.get("remarks")) else {}
    return asdict(evaluation.costs) | checked | remarks | {"out": evaluation._location}


def run_record(run: "Run") -> dict[str, Any]:
    stored = run.metadata
    figures = ("estimate", "savings", "hindsight_cost", "lower_bound", "remarks", "stop_reason")
    return evaluation_record(run) | {key: stored[key] for key in figures}


def bound_record(bound: "LowerBound", run: "Run") -> dict[str, Any]:
    rest = asdict(bound)
    proven = {name: rest.pop(name) for name in ("value", "sampling_error", "confidence", "days")}
    return {"lower_bound": proven, "expected_cost": run.costs.expected_cost} | rest


def orders_left(loading: "LoadingList") -> list[str]:
    rows = loading.deliveries.select(["stage", "site"]).to_pylist()
    return [row["site"] for row in rows if row["stage"] == "unserved"]


def loading_record(loading: "LoadingList") -> dict[str, Any]:
    always = ("cost", "fixed_cost", "recourse_cost")
    further = ("switch_cost", "without", "unloaded", "unserved_cost", "parts", "remarks")
    costs = {
        name: value
        for name in always + further
        if (value := getattr(loading, name)) or name in always
    }
    left = {"left": sites} if (sites := orders_left(loading)) else {}
    return (
        costs
        | left
        | {
            "routes": loading.routes.to_pylist(),
            "unserved": loading.unserved,
            "group": loading.group,
        }
    )
