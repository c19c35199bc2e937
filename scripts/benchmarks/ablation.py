"""What each optional part of the kernels is worth: the cost without it, after the same work."""

import argparse
import math
import multiprocessing
import tempfile
import warnings
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from common import print_header, print_row
from kernels import inputs_of, stored_run

from stochvrp_dist.model.deadline import WorkLimit
from stochvrp_dist.recourse.params import DayParams
from stochvrp_dist.search.coarse.search import search_coarsely
from stochvrp_dist.search.fine.search import search_finely
from stochvrp_dist.search.params import CoarseParams, CostParams, FineParams
from stochvrp_dist.search.task import SearchTask

NAMES = ("plain", "plain, large orders", "plain, shortcuts", "windows", "a fleet")
# For each kernel: its parameters, where they are read, and those that 0 turns off.
KERNELS = {
    "Day": (
        DayParams,
        "recourse.workspace.DAY_PARAMS",
        (
            "whole_string_chance",
            "divert_chance",
            "walk_chance",
            "sorting_chance",
            "noise",
            "squeeze_chance",
        ),
    ),
    "Coarse": (
        CoarseParams,
        "search.coarse.state.COARSE_PARAMS",
        ("long_string_chance", "open_chance", "blink_chance", "sorting_chance", "tidying_chance"),
    ),
    "Fine": (
        FineParams,
        "search.fine.state.FINE_PARAMS",
        (
            "any_route_chance",
            "reorder_chance",
            "most_distant_claims",
            "possible_saving",
            "settling_steps",
        ),
    ),
}


def cost(kernel: str, without: str | None, folder: Path, seed: int) -> float:
    (inputs, start), (kind, place, _) = inputs_of(folder), KERNELS[kernel]
    data, params = inputs.data, kind()
    params = params._replace(**{without: 0 * getattr(params, without)}) if without else params
    (region,) = data.regions(start, 1, np.random.default_rng(0))

    def task(hot: float, steps: int) -> SearchTask:
        heat = hot * data.spacing, 0.02 * data.spacing
        return SearchTask(start, region, 0, *heat, WorkLimit(math.inf, steps), (seed,), 300)

    with patch(f"stochvrp_dist.{place}", params):
        if kernel == "Day":
            return inputs.solver.answer(start, data.demand(15 * seed, 15)).cost.mean()
        if kernel == "Coarse":
            found = search_coarsely(data, task(2, 15_000), CostParams(), 10.0, True)
        else:
            found = search_finely(data, task(0.12, 200_000), 150)
    return inputs.solver.answer(found.plan, data.demand(300, 200), 0.05).cost.mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, help="a folder in which to keep the plans")
    parser.add_argument("--seeds", type=int, default=32)
    parser.add_argument("--only", nargs="+", default=KERNELS, choices=KERNELS)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    print_header("Kernel", "Without", "Dearer by", "Standard error")
    with tempfile.TemporaryDirectory() as scratch:
        folders = [stored_run(Path(given.runs or scratch), name) for name in NAMES]
        tries = [(folder, seed) for folder in folders for seed in range(given.seeds)]
        with multiprocessing.Pool() as pool:
            for kernel in given.only:
                usual = np.array(pool.starmap(partial(cost, kernel, None), tries))
                for part in KERNELS[kernel][2]:
                    excess = pool.starmap(partial(cost, kernel, part), tries) / usual - 1
                    error = excess.std(ddof=1) / math.sqrt(len(tries))
                    print_row(kernel, f"`{part}`", f"{excess.mean():.3%}", f"{error:.3%}")


if __name__ == "__main__":
    main()
