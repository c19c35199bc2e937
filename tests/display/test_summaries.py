import pytest

from stochvrp_dist import Saving
from stochvrp_dist.display.summaries import describe_saving


@pytest.mark.parametrize(
    ("amount", "interval", "words"),
    [
        (50, (40, 60), "It saves 50.0 a day (5.0%) over X, with a 95% interval of 40.0 to 60.0."),
        (-50, (-60, -40), "It costs 50.0 a day (5.0%) more than X, with a 95% interval of 40.0 to"),
        (5, (-1, 11), "interval of -1.0 to 11.0. That cannot be told from zero."),
        (5, None, "cannot be told from zero"),
    ],
)
def test_a_saving_is_told_with_its_sign_and_its_doubt(amount, interval, words):
    assert words in describe_saving(Saving(rival_cost=1000, amount=amount, interval=interval), "X")
