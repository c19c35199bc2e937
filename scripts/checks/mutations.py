"""Break each step of the paper in turn, in a copy of the code, and see that a test fails."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAPER = Path("stochvrp_dist/methods/paper")


class Break(NamedTuple):
    name: str
    right: str
    wrong: str


TREE, RECOURSE = "test_tree_oracle.py", "test_lp_recourse.py"
BREAKS: dict[tuple[str, str], list[Break]] = {
    ("tree/embedding.py", TREE): [
        Break("centres in a fixed order", "random.permutation(size)", "np.arange(size)"),
        Break("a fixed first radius", "2 ** random.random()", "2"),
        Break("edges too short", "edges[child][node] = radius", "edges[child][node] = radius / 4"),
        Break("edges too long", "edges[child][node] = radius", "edges[child][node] = radius * 2"),
        Break("a star", "<= radius / 2)", "<= 0)"),
    ],
    ("tree/program.py", TREE): [
        Break("no rows for subtrees", "totals > 1)", "(totals > 1) & (below[:, :1]))"),
        Break("an edge without its parent", "edges - edges[tree.parent]", "0 * edges"),
        Break("an item without its edge", "[-edges[node], items]", "[-edges[node], 0 * items]"),
        Break("twice the budget", "2 * tree.length[np.newaxis]", "tree.length[np.newaxis]"),
        Break("half the reach", "(2 * tree.reach() <=", "(4 * tree.reach() <="),
    ],
    ("tree/rounding.py", TREE): [
        Break("chances not conditional", "np.maximum(solution.edge[tree.parent], 1e-300)", "1"),
        Break("a stray edge", "]]\n    return chosen", "]] | True\n    return chosen"),
        Break("every edge taken", "ratio(*included) >= ratio(*excluded)", "True"),
        Break("the worse choice", "ratio(*included) >=", "ratio(*included) <="),
        Break("no penalty for overflow", "1 / (4 * max(1, tree.depth()))", "0"),
        Break("no covariance", " + sums[COVARIANCE]", ""),
        Break("a stale estimate", "without + moments[node], excl", "sums, excl"),
        Break("a stale length", "excluded[1] + length[node]", "total"),
    ],
    ("tree/oracle.py", TREE): [
        Break("only the least budget", "budgets(tree)[lane]", "budgets(tree)[:1][lane]"),
        Break("only the largest budget", "budgets(tree)[lane]", "budgets(tree)[-1:][lane]"),
        Break("no estimators", "[round_by_estimators(tree, knapsacks, solution).chosen]", "[]"),
        Break("every site", "site[chosen & solution.item.any(axis=1)]", "site[tree.point > 0]"),
        Break("one site", ".tolist()):", ".tolist())[:1]:"),
        Break("equal days count once", "size > 0, copies,", "size > 0, 1.0,"),
        Break("the worst trip", "return max(trips", "return min(trips"),
        Break("large orders first", "lambda site: orders[site]", "lambda site: -orders[site]"),
    ],
    ("recourse/cuts.py", RECOURSE): [
        Break("no cuts", "self._new_sets = self._short_sets()", "self._new_sets = []"),
        Break("cuts round one site", "members[flow.get_source_side_min_cut()]", "members[node]"),
        Break("no further edges", "if self._rows and not self._new_sets:", "if False:"),
    ],
    ("recourse/outliers.py", RECOURSE): [
        Break("routes without a capacity", "room.SetCoefficient(share, size[site])", "pass"),
        Break("no flow bound", "size[site] * radius / unit", "0"),
    ],
    ("recourse/assignment.py", RECOURSE): [
        Break("no matching", "np.where(matched >= 0, matched, route[is_split])", "route[is_split]"),
        Break("no vertex", "_vertex(shares[is_split], size[sites[is_split]])", "shares[is_split]"),
        Break("riding from a tenth", "RIDES_FROM = 0.5", "RIDES_FROM = 0.1"),
        Break("riding only whole", "RIDES_FROM = 0.5", "RIDES_FROM = 1"),
    ],
    ("recourse/lp_solver.py", RECOURSE): [
        Break("three copies", "COPIES = 5", "COPIES = 3"),
        Break("no flow for Q = 1", "if no_two_fit(loads, vehicle):", "if False:"),
    ],
}  # fmt: skip


def exit_code(copy: Path, tests: str) -> int:
    command = [sys.executable, "-B", "-m", "pytest", "--exitfirst", f"tests/methods/paper/{tests}"]
    settings = {"cwd": copy, "env": os.environ | {"PYTHONPATH": str(copy)}, "capture_output": True}
    return subprocess.run(command, check=False, **settings).returncode


def is_caught(copy: Path, module: str, tests: str, fault: Break) -> bool:
    source = (ROOT / PAPER / module).read_text("utf-8")
    if source.count(fault.right) != 1:
        sys.exit(f"{module} does not have {fault.right!r} exactly once.")
    (copy / PAPER / module).write_text(source.replace(fault.right, fault.wrong), "utf-8")
    code = exit_code(copy, tests)
    (copy / PAPER / module).write_text(source, "utf-8")
    return code == 1  # any other failure is not a test's


def main() -> None:
    missed, wanted = 0, sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch)
        for part in ("stochvrp_dist", "tests"):
            shutil.copytree(ROOT / part, copy / part, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        if exit_code(copy, TREE) or exit_code(copy, RECOURSE):
            sys.exit("The tests fail even with nothing broken.")
        for (module, tests), faults in BREAKS.items():
            for fault in (f for f in faults if f.name in wanted or not wanted):
                caught = is_caught(copy, module, tests, fault)
                print(f"{'caught' if caught else 'MISSED'}  {module}: {fault.name}", flush=True)
                missed += not caught
    sys.exit(f"{missed} breaks were missed." if missed else 0)


if __name__ == "__main__":
    main()
