"""With fixed demand and dear recourse the problem is the plain CVRP, whose optima are published."""

import argparse
import re
import tempfile
from pathlib import Path

from cases import print_header, print_row, stochvrp

INSTANCES = ("A-n32-k5", "P-n16-k8", "X-n101-k25")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vrplib", type=Path, help="a folder of .vrp and .sol files")
    folder = parser.parse_args().vrplib
    print_header("Instance", "Seconds", "Cost", "Published", "Ratio")
    with tempfile.TemporaryDirectory() as scratch:
        for name in INSTANCES:
            options = ["--demand", "fixed", "--lambda", 10, "--time-limit", 30]
            out = Path(scratch, name)
            result, seconds = stochvrp("plan", folder / f"{name}.vrp", *options, "--out", out)
            best = float(re.findall(r"Cost:? ([\d.]+)", (folder / f"{name}.sol").read_text())[0])
            cost = result["expected_cost"]
            print_row(name, f"{seconds:.0f}", f"{cost:g}", f"{best:g}", f"{cost / best:.4f}")


if __name__ == "__main__":
    main()
