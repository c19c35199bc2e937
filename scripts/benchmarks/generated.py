"""The default method against the padded one, on made-up problems. It needs only a checkout."""

import argparse
import tempfile
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import pyarrow.csv
from common import print_header, print_row, stochvrp

CLOCK = ["--speed", 60, "--service-time", 8]
# What each is called, its kind and its sites for `generate`, and further options of `plan`.
PROBLEMS = (
    ("60 random sites", "random", 60, []),
    ("120 clustered sites", "clustered", 120, []),
    ("400 clustered sites", "clustered", 400, []),
    ("100 random sites, shifts", "random", 100, [*CLOCK, "--max-route-duration", 210]),
    ("100 random sites, windows", "random", 100, [*CLOCK, "--depot-hours", "6:00-18:00"]),
    ("100 random sites, skipping", "random", 100, ["--idle-stops", "skip"]),
)
METHODS = ("padded", "default")


def add_windows(file: Path) -> None:
    """Give each site a window of an hour, which opens between 08:00 and 12:00."""
    sites = pyarrow.csv.read_csv(file)
    hours = [
        f"{hour}:00-{hour + 1}:00" for hour in np.random.default_rng(0).integers(8, 13, len(sites))
    ]
    pyarrow.csv.write_csv(sites.append_column("hours", [["", *hours[1:]]]), file)


def judged(folder: Path, planning: list[object], method: str, seconds: float) -> Path:
    run, evaluation = folder / method, folder / f"{method}-judged"
    stochvrp(*planning, "--method", method, "--time-limit", seconds, "--out", run)
    stochvrp("evaluate", run, "--days", folder / "future.csv", "--out", evaluation)
    return evaluation


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="for each plan")
    seconds, ratios = parser.parse_args().seconds, []
    print_header("Problem", "`padded`", "`default`", "Saving, with its 95% interval")
    with tempfile.TemporaryDirectory() as scratch:
        for name, kind, sites, options in PROBLEMS:
            folder = Path(scratch, name)
            made = stochvrp("generate", kind, "--sites", sites, "--out", folder)[0]["plan"]
            if "windows" in name:
                add_windows(folder / "sites.csv")
            planning = [*made[: made.index("--out")], *options]
            rows, _ = stochvrp("compare", *(judged(folder, planning, m, seconds) for m in METHODS))
            padded, default = (row["expected_cost"] for row in rows)
            saving, low, high = (rows[1][f"saving{end}"] / padded for end in ("", "_low", "_high"))
            print_row(
                name, f"{padded:,.1f}", f"{default:,.1f}", f"{saving:.1%} ({low:.1%} to {high:.1%})"
            )
            ratios.append(default / padded)
    print_row("Geometric mean", "", "", f"{1 - geometric_mean(ratios):.1%}")


if __name__ == "__main__":
    main()
