"""With fixed demand and dear recourse the problem is a classic one, with a published solution."""

import argparse
import tempfile
from pathlib import Path

from common import print_header, print_row, stochvrp

# The rounding of each published cost, and that cost in the file's own unit.
INSTANCES = {
    "A-n32-k5": ("nearest", 784),
    "P-n16-k8": ("nearest", 450),
    "X-n101-k25": ("nearest", 27_591),
    "CMT6": ("none", 555.43),
    "C101": ("tenths", 827.3),
    "R101": ("tenths", 1637.7),
    "RC208": ("tenths", 776.1),
    "R1_10_1": ("tenths", 53_026.1),
    "X101-FSMFD": ("none", 3_517_024),
    "X110-HD": ("none", 1_585_934),
    "X115-HVRP": ("none", 1_941_256),
    "PR11A": ("none", 6655.548),
    "PR17A": ("none", 6292.594),
    "C201R0.25": ("tenths", 1500.6),
    "R201R0.25": ("tenths", 1435.6),
    "RC201R0.5": ("tenths", 1849.6),
    "PR01": ("none", 1655.42),
    "PR02": ("none", 2904.13),
    "PR03": ("none", 3304.13),
    "CMT1X": ("none", 466.77),
    "CMT3Y": ("none", 721.27),
    "CMT12X": ("none", 662.22),
}


def measure(name: str, file: Path, seconds: float, scratch: Path) -> None:
    rounding, best = INSTANCES[name]
    run, judged = scratch / name, scratch / f"{name}-judged"
    options = ["--rounding", rounding, "--demand", "fixed", "--lambda", 100]
    planned, _ = stochvrp("plan", file, *options, "--time-limit", seconds, "--out", run)
    if not file.with_suffix(".sol").exists():
        print_row(name, f"{best:,}", f"{planned['expected_cost'] / best:.4f}", "", "")
        return
    solution = ["--routes", file.with_suffix(".sol"), "--scenarios", 2, "--out", judged]
    published, _ = stochvrp("evaluate", run, *solution)
    ratios = (f"{result['expected_cost'] / best:.4f}" for result in (planned, published))
    print_row(name, f"{best:,}", *ratios, "no" if published["recourse_day_share"] else "yes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", help="of instances and .sol files")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--only", nargs="+", default=INSTANCES, choices=INSTANCES)
    options = parser.parse_args()
    files = {f.stem: f for each in options.folders for f in each.iterdir() if f.suffix != ".sol"}
    print_header("Instance", "Published", "Planned ÷ it", "Its routes ÷ it", "They fit")
    with tempfile.TemporaryDirectory() as scratch:
        for name in filter(files.get, options.only):
            measure(name, files[name], options.seconds, Path(scratch))


if __name__ == "__main__":
    main()
