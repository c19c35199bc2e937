from statistics import geometric_mean

from tests.kept.runs import RUNS, kept, result_of

# The quicker half. scripts/checks/kept_runs.py runs them all.
QUICK = [name for name in RUNS if name.startswith("plain") and "short" not in name]
QUICK += ["a matrix with shortcuts", "a cost for each route", "a limit on length", "a start"]
QUICK += ["one route for each site", "shifts", "windows"]
QUICK += ["a fleet", "two depots", "two loads", "skipping"]


def test_plans_have_not_become_dearer():
    """One run moves by a per cent or two with any change to the search, but their mean does not."""
    ratios = {name: result_of(name)["cost"] / kept()[name]["cost"] for name in QUICK}
    assert geometric_mean(ratios.values()) < 1.005, ratios
