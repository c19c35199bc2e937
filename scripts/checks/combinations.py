"""Random problems with mixed options, through every command and against the slow twins."""

import argparse
import faulthandler
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2]))

from tests.combinations.drawing import NEVER_DRAWN, OPTIONS
from tests.combinations.holding import Outcome, hold


def tried(seed: int) -> tuple[int, Outcome | str]:
    warnings.simplefilter("ignore")
    warnings.simplefilter("error", RuntimeWarning)
    with tempfile.TemporaryDirectory() as scratch:
        try:
            return seed, hold(seed, Path(scratch))
        except Exception:
            return seed, traceback.format_exc(-4)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=3000)
    parser.add_argument("--processes", type=int, default=2)
    given = parser.parse_args()
    outcomes, failed = {}, []
    # This pool ends with an error if a worker crashes, where multiprocessing's would wait for ever.
    with ProcessPoolExecutor(given.processes, initializer=faulthandler.enable) as pool:
        for seed, outcome in pool.map(tried, range(given.first, given.first + given.count)):
            if isinstance(outcome, str):
                failed.append(seed)
                print(f"Seed {seed}:\n{outcome}", flush=True)
            else:
                outcomes[seed] = outcome
    uses = Counter(name for outcome in outcomes.values() for name in outcome.options)
    rarest = min(OPTIONS.keys() - NEVER_DRAWN, key=uses.__getitem__)
    excess = np.concatenate([outcome.excess for outcome in outcomes.values()])
    worst = max(outcomes, key=lambda seed: max(outcomes[seed].excess, default=0))
    print(f"Planned: {uses['iterations']:,} of {given.count:,}. Failed: {len(failed):,}.")
    print(f"The rarest option, {OPTIONS[rarest].flag}, was in {uses[rarest]:,} of them.")
    print(f"Of {len(excess):,} enumerated days, {(excess < 1e-7).mean():.1%} got the least cost.")
    print(f"Mean excess: {excess.mean():.2%}. Largest: {excess.max():.0%}, with seed {worst}.")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
