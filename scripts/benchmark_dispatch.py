"""The whole `dispatch` process on the largest case, beside a process that only imports numba."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import pyarrow.compute as pc
import pyarrow.parquet as pq
from cases import case_parser, chosen_cases, stochvrp

DAYS = 12


def main() -> None:
    cases = chosen_cases(case_parser(__doc__).parse_args())
    case = max(cases, key=lambda case: len(case.problem().ids))
    history = pq.read_table(case.folder / "history.parquet")
    with tempfile.TemporaryDirectory() as scratch:
        run, orders = Path(scratch, "run"), Path(scratch, "orders.parquet")
        stochvrp(*case.plan_arguments(), "--time-limit", 40, "--out", run)
        seconds, imports = [], []
        for day in history["day"].unique()[:DAYS]:
            pq.write_table(history.filter(pc.field("day") == day).drop_columns("day"), orders)
            seconds.append(stochvrp("dispatch", run, orders)[1])
            began = time.monotonic()
            subprocess.run([sys.executable, "-c", "import numba, pyarrow.parquet"], check=True)
            imports.append(time.monotonic() - began)
    print(f"{case.name}: median {median(seconds):.2f} s, slowest {max(seconds):.2f} s")
    print(f"Importing numba and pyarrow alone: median {median(imports):.2f} s")


if __name__ == "__main__":
    main()
