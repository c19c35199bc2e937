"""A plan for the true fleet and prices, against one for distance and λ that is priced truly.

The first rival knows no more than counts, capacities, shifts, charges and the price of distance.
The second also knows of second trips and loading. Each gets the case's seconds.
"""

import csv
import tempfile
from dataclasses import replace
from pathlib import Path

from cases import judge
from common import Case, case_parser, chosen_cases, print_header, print_row, stochvrp

PRICES = ("hour_cost", "overtime_after", "overtime_cost", "stop_cost", "unit_cost", "lambda")


def rewritten(target: Path, rows: list[dict[str, str]], dropped: set[str]) -> Path:
    with target.open("w", newline="") as file:
        kept = [name for name in rows[0] if name not in dropped]
        writer = csv.DictWriter(file, kept, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return target


def rows_of(file: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(file.read_text("utf-8").splitlines()))


def blind(case: Case, folder: Path, knows_trips: bool) -> Case:
    """Return the case without its prices and spares. A carrier by the drop would then be free."""
    fleet = [row for row in rows_of(case.options["fleet"]) if row["count"] != "0"]
    dropped = {*PRICES, "spares"} | (set() if knows_trips else {"max_trips"})
    sites = rows_of(case.sites)
    sites[0] |= {} if knows_trips else {"service": ""}
    options = {flag: value for flag, value in case.options.items() if flag != "unserved-cost"}
    options["fleet"] = rewritten(folder / "fleet.csv", fleet, dropped)
    spec = {"sites": rewritten(folder / "sites.csv", sites, set()), "options": options}
    return replace(case, spec=case.spec | spec)


def planned(case: Case, run: Path) -> Path:
    limit = ["--time-limit", case.spec["seconds"]]
    stochvrp(*case.plan_arguments(), *limit, "--out", run, "--overwrite")
    return run


def main() -> None:
    parser = case_parser(__doc__)
    parser.add_argument("--referee", type=Path, help="a script that checks an evaluation")
    parser.add_argument("--runs", type=Path, help="the true plans, as cases.py --keep left them")
    options = parser.parse_args()
    print_header("Case", "True prices", "Distance and λ", "Saving", "And second trips", "Saving")
    for case in chosen_cases(options):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            run = options.runs / case.name if options.runs else planned(case, folder / "true")
            own, cells = judge(case, run, options.referee), list[str]()
            has_trips = "max_trips" in rows_of(case.options["fleet"])[0]
            for knows_trips in (False, True)[: 1 + has_trips]:
                rival = planned(blind(case, folder, knows_trips), folder / "rival")
                cost = judge(case, run, options.referee, "--routes", rival / "routes.parquet")
                cells += [f"{cost:,.1f}", f"{1 - own / cost:.1%}"]
            print_row(case.name, f"{own:,.1f}", *cells)


if __name__ == "__main__":
    main()
