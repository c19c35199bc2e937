import numpy as np
import pytest

from stochvrp_dist.errors import InputError, InputWarning
from stochvrp_dist.readers.models import read_demand_model


@pytest.mark.parametrize(
    ("spec", "mean", "deviation"),
    [("fixed", 4, 0), ("poisson", 4, 2), ("gamma:cv=0.4", 4, 1.6), ("bernoulli:p=0.5", 2, 2)],
)
def test_named_models_have_their_moments(sites, spec, mean, deviation):
    orders = read_demand_model(spec, sites, 100).days(20_000, 1, 0).demand(0, 20_000)[:, 2]
    assert (orders.mean(), orders.std()) == pytest.approx((mean, deviation), abs=0.05)


def test_a_toml_file_sets_single_sites(write, sites):
    path = write('\ufeffversion = 1\n[sites."Café"]\ndemand = 9\n[sites.007]\np = 0\n', "m.toml")
    assert read_demand_model(path, sites, 10).days(1, 0, 0).demand(0, 1).tolist() == [[0, 0, 4, 9]]


def test_demand_over_the_capacity_is_capped_and_reported(sites):
    with pytest.warns(InputWarning, match="capped"):
        model = read_demand_model("fixed", sites, 5)
    assert model.days(1, 0, 0).demand(0, 1).tolist() == [[0, 2, 4, 5]]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("normal", "no such model"),
        ("gamma", "gamma needs cv"),
        ("gamma:cv=0,4", "decimal point"),
        ("gamma:cv=nan", "cv is nan"),
        ("bernoulli:p=2", "from 0 to 1"),
        ("poisson:cv=1", "no effect"),
        ("poisson:rate=1", '"rate" is not a setting'),
        ("json:no_such_function", "cannot be imported"),
        (lambda rng, count: np.ones((count, 7)), "there are 3 sites"),
        (lambda rng, count: np.ones((1, 3)), "returned 1 days"),
        (lambda rng, count: -np.ones((count, 3)), 'site "007" ordered -1'),
        (lambda rng, count: np.full((count, 3), np.nan), "ordered nan"),
        (lambda rng: 0, "raised TypeError"),
    ],
)
def test_faults_show_at_once(sites, spec, message):
    with pytest.raises(InputError, match=message):
        read_demand_model(spec, sites, 10)


def test_broken_toml_is_placed(write, sites):
    with pytest.raises(InputError, match=r"m\.toml: it is not valid TOML.*line 2"):
        read_demand_model(write("p = 1\ncv = ,\n", "m.toml"), sites, 10)


def test_a_sampler_that_ignores_the_generator_is_reported(sites):
    own = np.random.default_rng(0)
    with pytest.warns(InputWarning, match="will not repeat"):
        read_demand_model(lambda rng, count: own.random((count, 3)), sites, 10)
