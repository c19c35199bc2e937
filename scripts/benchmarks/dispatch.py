"""The whole `dispatch` process, beside a process that only imports numba."""

import argparse
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import pyarrow.compute as pc
import pyarrow.parquet as pq
from common import stochvrp

DAYS = 12


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", type=Path, help="a benchmark file")
    parser.add_argument("--plan", default="", help="more options for plan, in one string")
    options = parser.parse_args()
    model = ["--demand", "gamma:cv=0.4", "--lambda", 3, "--time-limit", 40]
    with tempfile.TemporaryDirectory() as scratch:
        run, orders = Path(scratch, "run"), Path(scratch, "orders.parquet")
        stochvrp("plan", options.sites, *model, *shlex.split(options.plan), "--out", run)
        stochvrp("evaluate", run, "--scenarios", DAYS, "--out", Path(scratch, "days"))
        days = pq.read_table(Path(scratch, "days", "deliveries.parquet"))
        seconds, imports = [], []
        for day in days["day"].unique():
            pq.write_table(days.filter(pc.field("day") == day).select(["site", "demand"]), orders)
            seconds.append(stochvrp("dispatch", run, orders)[1])
            began = time.monotonic()
            subprocess.run([sys.executable, "-c", "import numba, pyarrow.parquet"], check=True)
            imports.append(time.monotonic() - began)
    print(f"dispatch: median {median(seconds):.2f} s, slowest {max(seconds):.2f} s")
    print(f"Importing numba and pyarrow alone: median {median(imports):.2f} s")


if __name__ == "__main__":
    main()
