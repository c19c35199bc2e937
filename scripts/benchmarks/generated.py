"""The default method against the padded one, on made-up problems. It needs only a checkout."""

import argparse
import tempfile
from pathlib import Path

from common import print_header, print_row, stochvrp

PROBLEMS = (("random", 60), ("clustered", 120), ("clustered", 400))
METHODS = ("padded", "default")


def judged(folder: Path, planning: list[str], method: str, seconds: float) -> Path:
    run, evaluation = folder / method, folder / f"{method}-judged"
    stochvrp(
        *planning[: planning.index("--out")],
        "--method",
        method,
        "--time-limit",
        seconds,
        "--out",
        run,
    )
    stochvrp("evaluate", run, "--days", folder / "future.csv", "--out", evaluation)
    return evaluation


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=30, help="for each plan")
    seconds = parser.parse_args().seconds
    print_header("Problem", "Sites", "Padded", "Default", "Saving, with its 95% interval")
    with tempfile.TemporaryDirectory() as scratch:
        for kind, sites in PROBLEMS:
            folder = Path(scratch, f"{kind}-{sites}")
            made, _ = stochvrp("generate", kind, "--sites", sites, "--out", folder)
            rows, _ = stochvrp(
                "compare", *(judged(folder, made["plan"], m, seconds) for m in METHODS)
            )
            padded, default = (row["expected_cost"] for row in rows)
            saving, low, high = (rows[1][f"saving{end}"] / padded for end in ("", "_low", "_high"))
            share = f"{saving:.1%} ({low:.1%} to {high:.1%})"
            print_row(kind, sites, f"{padded:,.1f}", f"{default:,.1f}", share)


if __name__ == "__main__":
    main()
