"""The whole job on the example: plan, evaluate, dispatch."""

from dataclasses import dataclass
from pathlib import Path

from stochvrp_dist.api.dispatching import LoadingList, dispatch
from stochvrp_dist.api.evaluating import evaluate
from stochvrp_dist.api.planning import plan
from stochvrp_dist.api.problem import Problem
from stochvrp_dist.api.results import Evaluation, Run
from stochvrp_dist.errors import InputError
from stochvrp_dist.examples.bakery import CAPACITY, RECOURSE_FACTOR, make_example
from stochvrp_dist.store.export import export_table

ITERATIONS = 20


@dataclass(frozen=True)
class Demo:
    run: Run
    evaluation: Evaluation
    loading: LoadingList


def run_demo(out: Path | None, workers: int) -> Demo:
    """Plan, evaluate and dispatch the example. With `out`, keep its files and results there."""
    example = make_example()
    if out is not None:
        if out.exists():
            raise InputError(f"--out {out} already exists.\nName a new folder.")
        for name, table in vars(example).items():
            export_table(table, out / f"{name}.csv", overwrite=False)
    run = plan(
        Problem(example.sites, capacity=CAPACITY, recourse_factor=RECOURSE_FACTOR),
        history=example.history,
        out=out and out / "run",
        iterations=ITERATIONS,
        workers=workers,
        progress=True,
    )
    evaluation = evaluate(
        run, days=example.future, out=out and out / "judged", workers=workers, progress=True
    )
    return Demo(run, evaluation, dispatch(run, example.orders))
