"""How long `plan` really takes with many groups or many sites, and a short time limit."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

# Sites, days, groups and the time limit.
CASES = [
    (10, 364, 52, 3),
    (10, 364, 52, 10),
    (10, 360, 120, 3),
    (10, 840, 120, 3),
    (10, 840, 120, 10),
    (100, 360, 120, 3),
    (100, 360, 120, 10),
    (3000, 12, 1, 10),
    (3000, 100, 1, 10),
]


def write_inputs(folder: Path, sites: int, days: int, groups: int) -> None:
    random = np.random.default_rng(0)
    x, y = random.uniform(0, 100, (2, sites + 1))
    pq.write_table(pa.table({"id": range(sites + 1), "x": x, "y": y}), folder / "sites.parquet")
    orders = random.poisson(6, (days, sites)) * (random.random((days, sites)) < 0.8)
    day, site = np.nonzero(orders)
    rows = {"day": day, "site": site + 1, "demand": orders[day, site], "week": day * groups // days}
    pq.write_table(pa.table(rows), folder / "history.parquet")


def measure(folder: Path, sites: int, groups: int, limit: int) -> tuple[float, int]:
    """Return the seconds of the whole process, and the days behind its headline."""
    command = [sys.executable, "-m", "stochvrp_dist", "plan", "sites.parquet", "--json"]
    command += ["--history", "history.parquet", "--lambda", "3", "--out", "run"]
    command += ["--capacity", str(25 if sites <= 10 else 100), "--time-limit", str(limit)]
    command += ["--by", "week"] if groups > 1 else []
    began = time.monotonic()
    done = subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.monotonic() - began, json.loads(done.stdout)["days"]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("| Sites | Days | Groups | Limit | Seconds | Days priced |")
    for sites, days, groups, limit in CASES:
        with tempfile.TemporaryDirectory() as scratch:
            write_inputs(Path(scratch), sites, days, groups)
            seconds, priced = measure(Path(scratch), sites, groups, limit)
        print(f"| {sites:,} | {days} | {groups} | {limit} | {seconds:.1f} | {priced} |", flush=True)


if __name__ == "__main__":
    main()
