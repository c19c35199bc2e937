"""The methods, and how each is set up. Those that need OR-Tools are imported only when chosen."""

from typing import NamedTuple


class Method(NamedTuple):
    function: str  # module:function in this package, of (work, brief, the padded plans)
    padded_share: float  # of the time, for the plan to compare with
    scenarios: int  # drawn from a model, unless the user says
    recourse: str = "search"
    oracles: tuple[str, ...] = ()  # the usual one first
    least_usual_seconds: float = 0.0  # a method that must finish gets the time to
    further_padded_share: float = 0.1  # of the time that is then left, for after the method


ORACLES = ("fast", "tree-lp", "exact")
METHODS = {
    "default": Method(
        "methods.default:plan_by_default", 0.2, 10_000, oracles=ORACLES, further_padded_share=0.27
    ),
    "greedy": Method(
        "paper.greedy:plan_greedily", 0.2, 1000, oracles=ORACLES, further_padded_share=0.2
    ),
    "padded": Method("methods.padded:best_padded", 1.0, 10_000, further_padded_share=0.0),
    "guaranteed": Method(
        "paper.guaranteed:plan_with_guarantee", 0.04, 1000, "lp", ("tree-lp", "exact"), 280
    ),
    "independent": Method("paper.independent:plan_independently", 0.04, 1000, "first-fit", (), 280),
    "exact": Method("paper.exact:plan_exactly", 0.04, 10, "exact", (), 280),
}
