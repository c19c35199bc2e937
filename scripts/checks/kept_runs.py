"""Compare the kept runs of tests/kept with what this checkout plans, route by route."""

import argparse
import json
import multiprocessing
import sys
from pathlib import Path
from statistics import geometric_mean

sys.path.insert(0, str(Path(__file__).parents[2]))

from tests.kept.runs import KEPT, RUNS, kept, result_of


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="keep today's results from now on")
    given = parser.parse_args()
    with multiprocessing.Pool() as pool:
        results = dict(zip(RUNS, pool.map(result_of, RUNS, chunksize=1), strict=True))
    before = kept()
    ratios = {name: result["cost"] / before[name]["cost"] for name, result in results.items()}
    changed = [name for name in RUNS if results[name] != before[name]]
    if given.write:
        KEPT.write_text(json.dumps(results, indent=1) + "\n")
    for name in changed:
        routes = "the same" if results[name]["routes"] == before[name]["routes"] else "other"
        print(f"{name}: {routes} routes, at {ratios[name]:.4f} of the cost")
    print(f"{len(RUNS) - len(changed)} of {len(RUNS)} runs are unchanged.")
    print(f"Their costs are {geometric_mean(ratios.values()):.4f} of the kept ones.")
    sys.exit(bool(changed))


if __name__ == "__main__":
    main()
