"""Large plans, a million days, and how time grows with the days and falls with the workers."""

import argparse
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import groupby, islice, product
from pathlib import Path

import numpy as np
from common import Measured, measured, print_header, print_row, stochvrp

from stochvrp_dist import load_run
from stochvrp_dist.pipeline.footprint import bytes_here, planning_footprint

DEMAND = ("--demand", "gamma:cv=0.4", "--lambda", 3)
LARGE = {  # days and seconds
    "X-n110-k13": (100_000, 150),
    "X-n1001-k43": (100_000, 600),
    "Leuven1": (10_000, 900),
    "Ghent1": (10_000, 900),
    "Flanders1": (10_000, 1800),
}
SMALL = "X-n110-k13.vrp"
ROUNDS, JUDGED_DAYS = 3, 100
MOST_SITES, HISTORY_DAYS, FUTURE_DAYS = 100_000, 500, 10
METHODS = ("default", "padded")
SWEEP = """
workers = 2
[plan]
sites = "{sites}"
demand = "gamma:cv=0.4"
iterations = 5
[evaluate]
scenarios = 2000
[sweep]
lambda = [2, 3]
seed = [0, 1, 2, 3]
"""


def large(options: argparse.Namespace, runs: Path) -> None:
    """The saving is the run's own: over the padded plan that it makes, on its held-out days.

    Their number depends on the time, so the cost is taken on further days, the same for all runs.
    """
    columns = "Seconds", "GB in all", "Estimate", "Driver", "Cost", "Saving over padded"
    print_header("Instance", "Workers", *columns, "Days by phase")
    for name, workers in product(options.only or LARGE, options.workers):
        (days, seconds), run = LARGE[name], runs / f"{name}-{workers}"
        limit = seconds * options.time_factor
        more = ["--scenarios", days, "--time-limit", limit, "--workers", workers, "--out", run]
        done = measured("plan", options.vrplib / f"{name}.vrp", *DEMAND, *more)
        saving = done.result["savings"]["padded"]
        shares = (
            amount / saving["rival_cost"] for amount in (saving["amount"], *saving["interval"])
        )
        stored = load_run(run)._stored
        estimate = bytes_here(planning_footprint(stored.problem.sites, days, False), workers)
        sizes = (f"{size / 1e9:.2f}" for size in (done.total_bytes, estimate, done.driver_bytes))
        judging = ["--no-deliveries", "--scenarios", JUDGED_DAYS, "--out", f"{run}-judged"]
        cost = f"{stochvrp('evaluate', run, *judging)[0]['expected_cost']:,.0f}"
        figures = f"{done.seconds:.0f} of {limit:g}", *sizes, cost
        phases = stored.manifest["details"]["days_by_phase"]
        print_row(name, workers, *figures, "{:.1%} ({:.1%} to {:.1%})".format(*shares), phases)


def largest(options: argparse.Namespace, runs: Path) -> None:
    """The most sites that are allowed, planned from a history by each of two methods."""
    case, limit = runs / "case", 1800 * options.time_factor
    stochvrp("generate", "clustered", "--sites", MOST_SITES, "--days", HISTORY_DAYS, "--out", case)
    planning = ["plan", case / "sites.csv", "--history", case / "history.csv", "--capacity", 100]
    planning += ["--lambda", 3, "--time-limit", limit, "--workers", 2]
    judging = ["--no-deliveries", "--days", first_days(case / "future.csv"), "--workers", 2]
    columns = "Seconds", "GB in all", "Estimate", "Days priced", "Its cost", "Its saving"
    print_header("Method", *columns, "Cost on future days")
    for method in options.only or METHODS:
        done = measured(*planning, "--method", method, "--out", run := runs / method)
        sites = load_run(run)._stored.problem.sites
        estimate = bytes_here(planning_footprint(sites, HISTORY_DAYS, False, HISTORY_DAYS), 2)
        sizes = (f"{size / 1e9:.2f}" for size in (done.total_bytes, estimate))
        cost = done.result["expected_cost"]
        rival = done.result["savings"].get("padded", {}).get("rival_cost", cost)
        said = done.result["days"], f"{cost:,.0f}", f"{1 - cost / rival:.1%}"
        judged = stochvrp("evaluate", run, *judging, "--out", f"{run}-judged")[0]["expected_cost"]
        print_row(method, f"{done.seconds:.0f} of {limit:g}", *sizes, *said, f"{judged:,.0f}")


def first_days(file: Path) -> Path:
    """Copy a few days of a generated table, as each takes many seconds to answer."""
    with file.open() as lines, (few := file.with_stem("few")).open("w") as copy:
        days = groupby(lines, lambda line: line.partition(",")[0])
        for _, rows in islice(days, 1 + FUTURE_DAYS):  # the header too
            copy.writelines(rows)
    return few


def small_run(options: argparse.Namespace, run: Path, seed: int = 0) -> None:
    """Plan by iterations: another plan's days may take ten times as long to answer."""
    planning = ["plan", options.vrplib.absolute() / SMALL, *DEMAND, "--iterations", 10]
    planning += ["--seed", seed, "--out", run]
    measured(*planning, every=None, checkout=options.checkout)


def evaluate(options: argparse.Namespace, runs: Path) -> None:
    small_run(options, runs / "run")
    growth(options, Command(runs, "evaluate", runs / "run", "--no-deliveries"), 100_000, 4_000_000)


def beside(options: argparse.Namespace, runs: Path) -> None:
    """`evaluate` here and in another checkout, on runs that the other one made."""
    columns = "Seconds there", "Seconds here", "Times as fast", "Cost here ÷ there"
    print_header("Seed", "Routes", "Recourse days", *columns)
    for seed in options.seeds:
        small_run(options, run := runs / f"seed {seed}", seed)
        command = ["evaluate", run, "--no-deliveries", "--scenarios", 500_000]
        command += ["--out", run.with_name("judged"), "--overwrite"]
        there, here = (measured(*command, every=None, checkout=c) for c in (options.checkout, None))
        plan = here.result["fixed_routes"], f"{here.result['recourse_day_share']:.0%}"
        times = f"{there.seconds:.1f}", f"{here.seconds:.1f}", f"{there.seconds / here.seconds:.2f}"
        cost = here.result["expected_cost"] / there.result["expected_cost"]
        print_row(seed, *plan, *times, f"{cost:.5f}")


def sweep(options: argparse.Namespace, runs: Path) -> None:
    """A job of eight small plans, here and in another checkout."""
    (runs / "job.toml").write_text(SWEEP.format(sites=options.vrplib.absolute() / SMALL))
    print_header("Seconds there", "Seconds here", "Times as fast", "The same costs")
    for _ in range(ROUNDS):
        command = ["run", runs / "job.toml", "--out", runs / "job", "--overwrite"]
        there, here = (measured(*command, every=None, checkout=c) for c in (options.checkout, None))
        old, new = ([row["expected_cost"] for row in job.result["runs"]] for job in (there, here))
        times = f"{there.seconds:.1f}", f"{here.seconds:.1f}", f"{there.seconds / here.seconds:.2f}"
        print_row(*times, old == new)


def greedy(options: argparse.Namespace, runs: Path) -> None:
    method = ["--method", "greedy", "--iterations", 20]
    growth(
        options, Command(runs, "plan", options.vrplib / SMALL, *DEMAND, *method), 50_000, 500_000
    )


class Command:
    def __init__(self, runs: Path, *arguments: object) -> None:
        self._runs, self._arguments = runs, arguments

    def run(self, days: int, workers: int, name: str = "") -> Measured:
        out = self._runs / f"{days}-{workers}{name}"
        more = ["--scenarios", days, "--workers", workers, "--out", out, "--overwrite"]
        done = measured(*self._arguments, *more, in_all=False)
        print_row(f"{days:,}", workers, f"{done.seconds:.1f}", f"{done.driver_bytes / 1e6:.0f}")
        return done


def growth(options: argparse.Namespace, command: Command, few: int, paired: int) -> None:
    print_header("Days", "Workers", "Seconds", "Driver, MB")
    wanted = options.only or ["days", "workers"]
    if "days" in wanted:
        small, big = command.run(few, 2), command.run(10 * few, 2)
        print(f"Ten times the days: {big.seconds / small.seconds:.2f} × the time, ", end="")
        print(f"{big.driver_bytes / small.driver_bytes:.2f} × the driver's memory")
    if "workers" in wanted:
        days = round(paired * options.time_factor)
        one, two, halves = np.transpose([side_by_side(command, days) for _ in range(ROUNDS)])
        for name, seconds in ("Two workers", two), ("Two commands of half the days", halves):
            rounds = ", ".join(f"{ratio:.2f}" for ratio in one / seconds)
            print(f"{name}: {one.sum() / seconds.sum():.2f} × as fast as one (rounds: {rounds})")


def side_by_side(command: Command, days: int) -> tuple[float, float, float]:
    """Time two workers, one, and two commands without Ray, which show what the machine allows."""
    two, one = command.run(days, 2), command.run(days, 1)
    with ThreadPoolExecutor() as pool:
        halves = max(done.seconds for done in pool.map(partial(command.run, days // 2, 1), "ab"))
    return one.seconds, two.seconds, halves


def main() -> None:
    parts = {part.__name__: part for part in (large, largest, evaluate, greedy, beside, sweep)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vrplib", type=Path, help="a folder of .vrp files")
    parser.add_argument("part", choices=parts)
    parser.add_argument("--only", nargs="+", choices=[*LARGE, *METHODS, "days", "workers"])
    parser.add_argument("--checkout", type=Path, help="another version, warmed up")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 2], help="for `beside`")
    parser.add_argument("--workers", type=int, nargs="+", default=[2], help="for `large`")
    parser.add_argument("--time-factor", type=float, default=1.0)
    parser.add_argument("--keep", type=Path, help="a new folder for the runs")
    options = parser.parse_args()
    if options.part in ("beside", "sweep") and not options.checkout:
        parser.error(f"`{options.part}` needs --checkout")
    with tempfile.TemporaryDirectory() as scratch:
        parts[options.part](options, (options.keep or Path(scratch)).absolute())


if __name__ == "__main__":
    main()
