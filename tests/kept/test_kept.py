from statistics import geometric_mean

from tests.kept.runs import RUNS, kept, result_of

# These take as long as all the others. scripts/checks/kept_runs.py runs them too.
SLOWEST = (
    "districts",
    "skipping, shifts, groups",
    "two loads, a fleet, split orders",
    "every rule, skipping",
)


def test_plans_have_not_become_dearer():
    """One run moves by a per cent or two with any change to the search, but their mean does not."""
    ratios = {
        name: result_of(name)["cost"] / kept()[name]["cost"] for name in RUNS if name not in SLOWEST
    }
    assert geometric_mean(ratios.values()) < 1.005, ratios
