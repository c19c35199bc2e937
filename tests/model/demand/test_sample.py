import numpy as np
import pytest

from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.demand.sample import merge_days, sample_size, stressed


def with_a_rare_site():
    orders = np.random.default_rng(0).poisson([0, 5, 5, 5, 0], (2000, 5)).astype(float)
    orders[7::500, 4] = 1
    return orders


def test_the_sample_grows_with_lambda():
    assert [sample_size(40, factor, 10) for factor in (3, 10, 10_000)] == [40, 100, 100_000]


def test_equal_days_become_one_with_their_weight():
    merged = merge_days(np.array([[0, 2.0], [0, 0], [0, 0], [0, 0]]), 5, None)
    assert merged.days.orders.tolist() == [[0, 2], [0, 0]]
    assert (merged.weights.tolist(), merged.drawn, merged.is_thinned) == ([0.5, 1.5], 4, False)


@pytest.mark.parametrize(
    "draw",
    [
        lambda orders, random: merge_days(orders, 50, random),
        lambda orders, random: stressed(History.numbered(orders), len(orders), 50, random),
    ],
)
def test_a_thinned_sample_meets_the_rare_site_and_keeps_the_means(draw):
    orders = with_a_rare_site()
    samples = [draw(orders, np.random.default_rng(seed)) for seed in range(100)]
    assert {len(sample.days) for sample in samples} == {50}
    assert all(sample.days.orders[:, 4].any() for sample in samples)
    means = np.mean([[sample.mean(site) for site in sample.days.orders.T] for sample in samples], 0)
    assert means == pytest.approx(orders.mean(axis=0), rel=0.1)
