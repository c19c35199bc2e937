"""The demo: a made-up bakery and the shops of five districts, planned, evaluated and dispatched."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from stochvrp_dist.api.dispatching import dispatch
from stochvrp_dist.api.planning import evaluate, plan
from stochvrp_dist.errors import InputError
from stochvrp_dist.pipeline.problem import Problem
from stochvrp_dist.pipeline.results import Evaluation, LoadingList, Run
from stochvrp_dist.store.export import export_table

ITERATIONS = 20
CAPACITY = 100
RECOURSE_FACTOR = 3
DISTRICTS = {
    "Harbour": (-14, -9),
    "Hill": (-8, 15),
    "Market": (5, 4),
    "Mill": (17, 12),
    "Park": (12, -14),
}
SHOPS_PER_DISTRICT = 6
HISTORY_DAYS = 250
FUTURE_DAYS = 100
ORDER_CHANCE = 0.85


@dataclass(frozen=True)
class Example:
    sites: pa.Table
    history: pa.Table
    future: pa.Table
    orders: pa.Table


def make_example() -> Example:
    rng = np.random.default_rng(1)
    shops = [f"{name} {n}" for name in DISTRICTS for n in range(1, SHOPS_PER_DISTRICT + 1)]
    district = np.repeat(np.arange(len(DISTRICTS)), SHOPS_PER_DISTRICT)
    places = np.array(list(DISTRICTS.values()))[district] + rng.normal(0, 4, (len(shops), 2))
    x, y = np.vstack([(0, 0), places]).round(1).T

    day_count = HISTORY_DAYS + FUTURE_DAYS + 1
    usual = rng.uniform(8, 24, len(shops))
    # The shops of a district are busy on the same days, which is what makes overlap pay.
    bustle = rng.lognormal(0, 0.2, (day_count, len(DISTRICTS)))[:, district]
    crates = np.minimum(rng.poisson(usual * bustle), CAPACITY)
    crates *= rng.random(crates.shape) < ORDER_CHANCE

    def orders_of(start: int, stop: int) -> pa.Table:
        day, shop = np.nonzero(crates[start:stop])
        dates = np.datetime64("2024-01-01") + start + day
        demand = crates[start + day, shop]
        return pa.table({"day": dates.astype(str), "site": np.array(shops)[shop], "demand": demand})

    return Example(
        sites=pa.table({"id": ["Bakery", *shops], "x": x, "y": y}),
        history=orders_of(0, HISTORY_DAYS),
        future=orders_of(HISTORY_DAYS, day_count - 1),
        orders=orders_of(day_count - 1, day_count).select(["site", "demand"]),
    )


def run_demo(out: Path | None, workers: int) -> tuple[Run, Evaluation, LoadingList]:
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
    return run, evaluation, dispatch(run, example.orders)
