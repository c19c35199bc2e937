"""Large plans, a million days, and how time grows with the days and falls with the workers."""

import argparse
import json
import tempfile
from pathlib import Path

from cases import Measured, measured, print_header, print_row, stochvrp

DEMAND = ("--demand", "gamma:cv=0.4", "--lambda", 3)
LARGE = {"X-n1001-k43": (100_000, 600), "Leuven1": (10_000, 900)}  # days and seconds
JUDGING_DAYS = 200


def large(options: argparse.Namespace, runs: Path) -> None:
    print_header("Instance", "Method", "Seconds", "GB in all", "Cost", "Days by phase")
    for name in options.only or LARGE:
        days, seconds = LARGE[name]
        shares = {"padded": options.padded_time_factor, "default": 1}
        for method, share in shares.items():
            limit, run = seconds * share * options.time_factor, runs / f"{name}-{method}"
            more = ["--scenarios", days, "--time-limit", limit, "--method", method, "--out", run]
            done = measured("plan", options.vrplib / f"{name}.vrp", *DEMAND, *more)
            judged, _ = stochvrp(
                "evaluate", run, "--scenarios", JUDGING_DAYS, "--out", f"{run}-judged"
            )
            phases = json.loads((run / "run.json").read_text())["details"]["days_by_phase"]
            figures = f"{done.total_bytes / 1e9:.2f}", f"{judged['expected_cost']:,.0f}"
            print_row(name, method, f"{done.seconds:.0f} of {limit:g}", *figures, phases)
        rows, _ = stochvrp("compare", *(runs / f"{name}-{method}-judged" for method in shares))
        saving = [
            rows[1][f"saving{end}"] / rows[0]["expected_cost"] for end in ("", "_low", "_high")
        ]
        print_row(name, "saving", "", "", "{:.1%} ({:.1%} to {:.1%})".format(*saving), "")


def evaluate(options: argparse.Namespace, runs: Path) -> None:
    sites = options.vrplib / "X-n110-k13.vrp"
    stochvrp("plan", sites, *DEMAND, "--time-limit", 20, "--out", runs / "run")
    growth(options, runs, 100_000, 200_000, "evaluate", runs / "run", "--no-deliveries")


def greedy(options: argparse.Namespace, runs: Path) -> None:
    sites = options.vrplib / "X-n110-k13.vrp"
    growth(
        options,
        runs,
        50_000,
        500_000,
        "plan",
        sites,
        *DEMAND,
        "--method",
        "greedy",
        "--iterations",
        20,
    )


def growth(
    options: argparse.Namespace, runs: Path, few: int, paired: int, *command: object
) -> None:
    """A few days against ten times as many, and one worker against two."""
    print_header("Days", "Workers", "Seconds", "Driver, MB")
    done: dict[tuple[int, int], Measured] = {}
    few, paired = round(few * options.time_factor), round(paired * options.time_factor)
    for days, workers in dict.fromkeys([(few, 2), (paired, 2), (paired, 1), (10 * few, 2)]):
        more = ["--scenarios", days, "--workers", workers, "--out", runs / f"{days}-{workers}"]
        last = done[days, workers] = measured(*command, *more, every=0.5, in_all=False)
        print_row(f"{days:,}", workers, f"{last.seconds:.1f}", f"{last.driver_bytes / 1e6:.0f}")
    small, big = done[few, 2], done[10 * few, 2]
    print(f"Ten times the days: {big.seconds / small.seconds:.2f} × the time, ", end="")
    print(f"{big.driver_bytes / small.driver_bytes:.2f} × the driver's memory")
    print(f"Two workers: {done[paired, 1].seconds / done[paired, 2].seconds:.2f} × as fast as one")


def main() -> None:
    parts = {part.__name__: part for part in (large, evaluate, greedy)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vrplib", type=Path, help="a folder of .vrp files")
    parser.add_argument("part", choices=parts)
    parser.add_argument("--only", nargs="+", choices=LARGE)
    parser.add_argument("--time-factor", type=float, default=1.0, help="on the seconds or the days")
    parser.add_argument("--padded-time-factor", type=float, default=1.0)
    parser.add_argument("--keep", type=Path, help="a new folder for the runs")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        parts[options.part](options, options.keep or Path(scratch))


if __name__ == "__main__":
    main()
