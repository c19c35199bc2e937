"""Reading 10 million rows beside pyarrow, whole and in gzipped pieces; and VRPLIB files."""

import argparse
import re
import tempfile
import time
import warnings
from pathlib import Path
from statistics import median

import numpy as np
import pyarrow as pa
from common import print_header, print_row
from pyarrow import csv

from stochvrp_dist import InputWarning
from stochvrp_dist.model.sites import Sites
from stochvrp_dist.readers.history import read_history
from stochvrp_dist.readers.routes import read_routes
from stochvrp_dist.readers.sites import read_sites

SITES, DAYS, REPEATS = 2000, 5000, 5
PLAIN = csv.WriteOptions(quoting_style="none", quoting_header="none")


def timed(days: int, files: int, ending: str) -> tuple[float, float]:
    """Return the median seconds of stochvrp and of pyarrow on a history in this many files."""
    ids = ("depot", *(f"Store {number}" for number in range(SITES)))
    dates = pa.array((np.datetime64("2010-01-01") + np.arange(days)).astype(str))
    day, site = np.divmod(np.arange(SITES * days), SITES)
    demand = np.random.default_rng(0).gamma(4, 5, len(day)).round(1)
    table = pa.table(
        {"day": dates.take(day), "site": pa.array(ids).take(site + 1), "demand": demand}
    )
    sites, ours, theirs, rows = Sites(ids, np.zeros((1, 1))), [], [], len(table) // files
    with tempfile.TemporaryDirectory() as scratch:
        paths = [Path(scratch, f"{number:03}{ending}") for number in range(files)]
        for number, path in enumerate(paths):
            with pa.output_stream(path) as stream:
                csv.write_csv(table.slice(number * rows, rows), stream, PLAIN)
        for _ in range(REPEATS):
            began = time.perf_counter()
            pa.concat_tables(map(csv.read_csv, paths))
            between = time.perf_counter()
            history = read_history(scratch, sites, 1000)
            theirs.append(between - began)
            ours.append(time.perf_counter() - between)
    assert np.array_equal(history.orders[:, 1:].ravel(), demand)
    return median(ours), median(theirs)


def large_histories() -> None:
    print_header("Rows", "Files", "stochvrp, s", "pyarrow, s", "Ratio")
    for days, files, ending in (
        (DAYS, 1, ".csv"),
        (DAYS, 100, ".csv.gz"),
        (DAYS // 10, 100, ".csv.gz"),
        (DAYS // 10, 10, ".csv.gz"),
    ):
        own, other = timed(days, files, ending)
        figures = (f"{figure:.2f}" for figure in (own, other, own / other))
        print_row(f"{days * SITES:,}", f"{files} {ending}", *figures)


def published(folder: Path) -> None:
    warnings.simplefilter("ignore", InputWarning)
    print_header("File", "Sites", "Published", "Repriced")
    for path in sorted(folder.glob("*.vrp")):
        sites, solution, costs = read_sites(path), path.with_suffix(".sol"), ["", ""]
        if solution.exists():
            stated = re.findall(r"Cost:? ([\d.]+)", solution.read_text())[0]
            routes = read_routes(solution, sites).routes
            length = sum(sites.distance[[0, *route], [*route, 0]].sum() for route in routes)
            costs = [stated, f"{length:g}"]
        print_row(path.stem, len(sites) - 1, *costs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vrplib", type=Path, nargs="?", help="a folder of .vrp and .sol files")
    if folder := parser.parse_args().vrplib:
        published(folder)
    large_histories()
