import json
import pickle
import sys

import numpy as np
import pytest

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.demand.settings import build_model, model_from_json
from stochvrp_dist.model.sites import Sites

SITES = Sites(("D", "A", "B", "C"), np.zeros((4, 4)), demand=np.array([0.0, 10, 10, 10]))
NOISY = {"distribution": "gamma", "cv": 0.3}
EVERYTHING = NOISY | {
    "day_cv": 0.1,
    "sites": {"C": {"distribution": "poisson", "p": 0.5}},
    "groups": {"south": {"sites": ["C"], "cv": 0.1}, "north": {"sites": ["A", "B"], "cv": 0.3}},
    "patterns": {"week": {"weight": 4}, "friday": {"groups": {"north": 2}}},
}


def model(settings, capacity=1000):
    return build_model("model.toml", settings, SITES, capacity)


def draw(source, count=300, seed=1, stream=0):
    return source.days(count, seed, stream).demand(0, count)


def test_a_day_is_the_same_however_the_range_is_cut():
    days = model(EVERYTHING).days(10**9, 1, 0)
    pieces = [days.demand(*cut) for cut in [(0, 1), (1, 1), (1, 129), (129, 300)]]
    assert np.array_equal(np.concatenate(pieces), draw(model(EVERYTHING)))
    assert days.demand(10**9 - 1, 10**9 + 5).shape == (1, 4)
    assert days.labels(7, 9) == ["7", "8"]


def test_seeds_streams_and_blocks_share_no_day():
    orders = [draw(model(NOISY), seed=seed, stream=s) for seed, s in [(1, 0), (1, 1), (0, 1)]]
    assert len(np.unique(np.concatenate(orders), axis=0)) == 900


def test_draws_are_capped_and_the_depot_orders_nothing():
    assert draw(model(EVERYTHING, capacity=12)).max(axis=0).tolist() == [0, 12, 12, 12]


@pytest.mark.parametrize(
    ("shared", "expected"),
    [
        ({"day_cv": 0.3}, [0.48, 0.48]),
        ({"groups": {"north": {"sites": ["A", "B"], "cv": 0.3}}}, [0.48, 0]),
    ],
)
def test_shared_factors_correlate_their_sites_and_keep_the_mean(shared, expected):
    orders = draw(model(NOISY | shared), 20_000)[:, 1:]
    assert np.corrcoef(orders.T)[0, 1:] == pytest.approx(expected, abs=0.03)
    assert orders.mean(axis=0) == pytest.approx([10, 10, 10], rel=0.02)


def test_each_day_follows_one_pattern_by_weight():
    patterns = {"usual": {"weight": 3}, "busy": {"factor": 2, "sites": {"C": 0}}}
    days, counts = np.unique(draw(model({"patterns": patterns}), 4000), axis=0, return_counts=True)
    assert days.tolist() == [[0, 10, 10, 10], [0, 20, 20, 0]]
    assert counts == pytest.approx([3000, 1000], abs=100)


def test_a_model_survives_json_and_pickle():
    original = model(EVERYTHING)
    data = json.loads(json.dumps(original.to_json(), sort_keys=True))
    loaded = model_from_json(data, Sites(SITES.ids, SITES.distance), 1000)
    assert not loaded.runs_user_code
    days = pickle.loads(pickle.dumps(loaded.days(300, 1, 0)))
    assert np.array_equal(days.demand(0, 300), draw(original))


def test_a_stored_sampler_is_imported_only_to_draw(tmp_path, monkeypatch):
    (tmp_path / "own_sampler.py").write_text("def draw(rng, count): return [[1, 2, 30]] * count")
    monkeypatch.chdir(tmp_path)
    data = {"kind": "sampler", "name": "own_sampler:draw"}
    loaded = model_from_json(data, SITES, 10)
    days = pickle.loads(pickle.dumps(loaded.days(5, 0, 0)))
    assert loaded.runs_user_code and loaded.to_json() == data
    assert "own_sampler" not in sys.modules
    assert days.demand(4, 5).tolist() == [[0, 1, 2, 10]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"version": 2}, "version is 2"),
        ({"sites": {"Z": {}}}, r'\[sites.Z\]: site "Z" is not among the sites'),
        ({"sites": {"A": 3}}, "not a table"),
        ({"groups": {"north": {"cv": 1}}}, "no list of sites"),
        ({"patterns": {"a": {"groups": {"east": 2}}}}, 'no group "east"'),
        ({"patterns": {"a": {"weight": 0}}}, "weight 0"),
    ],
)
def test_faulty_settings_name_their_key(settings, message):
    with pytest.raises(InputError, match=message):
        model(settings)


def test_a_model_needs_a_demand_to_draw_around():
    with pytest.raises(InputError, match='site "A" has no demand'):
        build_model("fixed", {}, Sites(SITES.ids, SITES.distance), 10)


def test_unknown_stored_data_is_refused():
    with pytest.raises(InputError, match="newer version"):
        model_from_json({"kind": "other"}, SITES, 10)
