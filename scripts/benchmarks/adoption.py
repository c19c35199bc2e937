"""Changing today's routes a little, and living with them. Plans are priced on future days."""

import argparse
import json
import shlex
import tempfile
import warnings
from pathlib import Path

import numpy as np
from cases import judge
from common import Case, case_parser, chosen_cases, print_header, print_row, stochvrp

from stochvrp_dist import dispatch, evaluate, load_run

MONTHS, MONTH = 200, 21  # days
MORNINGS, LATE_ORDERS = 20, 3


class Bench:
    def __init__(self, case: Case, folder: Path, options: argparse.Namespace) -> None:
        self.case, self.folder, self.options = case, folder / case.name, options
        files = (case.folder / name for name in ("today.csv", "padded-routes.csv"))
        self.today = next(file for file in files if file.exists())

    def run(self, name: str, *more: object, sites: Path | None = None) -> Path:
        """Plan, unless the folder is there from an earlier part."""
        if not (out := self.folder / name).exists():
            line = self.case.plan_arguments()
            line[1], limit = sites or line[1], self.case.spec["seconds"] * self.options.time_factor
            start = [] if "--start" in more else ["--start", self.today]
            stochvrp(*line, *start, *more, "--time-limit", limit, "--out", out)
        return out

    def figures(self, run: Path) -> tuple[float, dict[str, float]]:
        """Return the future days' cost without any switches, and their service."""
        is_plain = not load_run(run)._routing.options.switch_cost and "promised" not in run.name
        cost = judge(self.case, run, self.options.referee if is_plain else None)
        later = json.loads((run.with_name(f"{run.name}-judged") / "evaluation.json").read_text())
        return cost - later["costs"]["expected_switch_cost"], later["service"]


def moves(bench: Bench) -> None:
    limits = {"keep routes": "--keep routes", "keep order": "--keep order"}
    limits |= {f"{share}%": f"--max-moved {share}%" for share in (0, 5, 15, 30)} | {"free": ""}
    print_header("Case", "Limit", "Moved", "Cost", "Saving", "Usual driver", "Seconds")
    today = None
    for name in (name for name in limits if name in (bench.options.limits or limits)):
        run = bench.run(name, *shlex.split(limits[name]))
        (cost, service), stored = bench.figures(run), load_run(run).metadata
        today = today or cost
        shares = f"{1 - cost / today:.1%}", f"{service['usual_driver_share']:.0%}"
        print_row(
            bench.case.name,
            name,
            stored["moved_sites"],
            f"{cost:,.1f}",
            *shares,
            f"{stored['seconds']:.1f}",
        )


def switches(bench: Bench) -> None:
    print_header("`--switch-cost`", "Cost without the switches", "Orders on their first route")
    for price in bench.options.prices:
        run = bench.run(f"switch {price:g}", "--switch-cost", price) if price else bench.run("free")
        cost, service = bench.figures(run)
        print_row(f"{price:g}", f"{cost:,.1f}", f"{service['first_route_share']:.1%}")


def mornings(bench: Bench) -> None:
    run, random, moved = load_run(bench.run("free")), np.random.default_rng(0), np.zeros(2, int)
    costs = np.zeros(2)
    for orders in run._stored.history().orders[:MORNINGS]:
        early = orders.copy()
        early[
            random.choice(
                np.flatnonzero(orders.reshape(len(orders), -1).any(axis=1)),
                LATE_ORDERS,
                replace=False,
            )
        ] = 0
        first = dispatch(run, early)
        lists = dispatch(run, orders), dispatch(run, orders, loaded=first)
        before, *after = (
            {(row["site"], row["stage"], row["route"]) for row in own.deliveries.to_pylist()}
            for own in (first, *lists)
        )
        moved += [len(before - own) for own in after]
        costs += [own.cost / MORNINGS for own in lists]
    print_header("The second list", "Loaded orders that move", "Cost")
    for name, count, cost in zip(("Afresh", "`--loaded`"), moved, costs, strict=True):
        print_row(name, count, f"{cost:,.1f}")


def months(bench: Bench) -> None:
    """Draw months at random from the days that the run was priced on."""
    run, random = load_run(bench.run("free")), np.random.default_rng(0)
    days, reach = run._stored.priced_days().orders, run._routing.reach
    print_header("Orders", "Months that are not as expected")
    for growth in (1, 1.25):
        verdicts = []
        for _ in range(MONTHS):
            month = reach.capped(growth * days[random.integers(len(days), size=MONTH)])
            verdicts.append(evaluate(run, days=month, deliveries=False, workers=1).as_expected)
        print_row(f"× {growth}", f"{verdicts.count(False) / MONTHS:.1%}")


def promises(bench: Bench) -> None:
    free, file = bench.run("free"), bench.folder / "promised.csv"
    said, seconds = stochvrp("promise", free, "--width", 120, "--out", file, "--overwrite")
    print(f"In {seconds:.0f} s, promise expects {said['cost'] / said['cost_without'] - 1:+.1%}.\n")
    kept = bench.run("promised and kept", "--start", free, "--keep", "routes", sites=file)
    runs = {"Free": free, "Kept under the windows": kept}
    runs["Planned under them"] = bench.run("promised", "--start", free, sites=file)
    print_header("Routes", "Cost", "Over the free plan", "Spread of arrivals")
    figures = {name: bench.figures(run) for name, run in runs.items()}
    for name, (cost, service) in figures.items():
        dearer = cost / figures["Free"][0] - 1
        print_row(name, f"{cost:,.1f}", f"{dearer:+.1%}", f"{service['arrival_spread']:.0f}")


def main() -> None:
    parts = {part.__name__: part for part in (moves, switches, mornings, months, promises)}
    parser = case_parser(__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--limits", nargs="+", help="only these rows of moves; the first is today")
    parser.add_argument("--prices", nargs="+", type=float, default=[0, 1, 3, 10])
    parser.add_argument("--time-factor", type=float, default=1.0)
    parser.add_argument("--referee", type=Path, help="a script that checks an evaluation")
    parser.add_argument("--keep", type=Path, help="a folder for the runs, which are used again")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        for case in chosen_cases(options):
            for name in options.parts:
                parts[name](Bench(case, options.keep or Path(scratch), options))


if __name__ == "__main__":
    main()
