"""A plan made for skipping, against one made for driving and then skipped.

It takes the runs that `benchmark_cases.py --keep` wrote, and plans their rivals in as many seconds.
"""

from pathlib import Path

from cases import judge
from common import case_parser, chosen_cases, print_header, print_row, stochvrp


def main() -> None:
    parser = case_parser(__doc__)
    parser.add_argument("runs", type=Path, help="the folder that was given to --keep")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    print_header("Case", "For skipping", "For driving", "Saving")
    for case in chosen_cases(options):
        if case.options.get("idle-stops") == "skip":
            run, rival = options.runs / case.name, options.runs / f"{case.name}-driven"
            arguments = ["drive" if word == "skip" else word for word in case.plan_arguments()]
            work = ["--time-limit", case.spec["seconds"], "--workers", options.workers]
            stochvrp(*arguments, *work, "--out", rival, "--overwrite")
            own = judge(case, run, None)
            other = judge(case, run, None, "--routes", rival / "routes.parquet")
            print_row(case.name, f"{own:,.1f}", f"{other:,.1f}", f"{1 - own / other:.1%}")


if __name__ == "__main__":
    main()
