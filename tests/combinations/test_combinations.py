"""Options in combination. scripts/checks/combinations.py runs the same for thousands of seeds."""

from functools import cache

import numpy as np
import pytest

from tests.combinations.drawing import EVALUATE_OPTIONS, NEVER_DRAWN, OPTIONS, Case
from tests.combinations.holding import hold

pytestmark = pytest.mark.filterwarnings(
    "ignore::stochvrp_dist.InputWarning", "error::RuntimeWarning"
)
FOUND_FAULTS = [114, 134, 343, 439, 687, 1642, 2462]  # in long runs
SEEDS = [*range(50), *FOUND_FAULTS]


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    return cache(lambda seed: hold(seed, tmp_path_factory.mktemp("combination")))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_commands_agree_with_each_other_and_with_the_slow_twins(outcome, seed):
    assert outcome(seed).options


def test_tiny_days_nearly_always_get_their_cheapest_answer(outcome):
    excess = np.concatenate([outcome(seed).excess for seed in SEEDS])
    assert len(excess) > 50
    assert (excess < 1e-7).mean() > 0.9


def test_every_option_can_be_drawn():
    case = Case(0)
    for name, option in (OPTIONS | EVALUATE_OPTIONS).items():
        assert name in NEVER_DRAWN or case.value_of(option) is not None
