import json
import shutil

import numpy as np
import pytest

from stochvrp_dist import InputError, evaluate, load_run, plan


@pytest.fixture
def copy(run, tmp_path):
    return shutil.copytree(run.path, tmp_path / "moved")


def edit_manifest(folder, **changes):
    path = folder / "run.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_a_moved_run_is_the_same_run(run, copy, problem):
    moved = load_run(copy)
    assert (moved.costs, moved.routes, moved.trace) == (run.costs, run.routes, run.trace)
    assert moved.problem.ids == problem.ids
    np.testing.assert_array_equal(moved.problem.distances, problem.distances)


def test_a_newer_format_is_refused(copy):
    edit_manifest(copy, format_version=99)
    with pytest.raises(InputError, match=r"(?s)version 99.*Upgrade"):
        load_run(copy)


@pytest.mark.parametrize("key", ["costs", "problem", "settings", "demand", "files", "inputs"])
def test_a_damaged_manifest_is_wrong_input(copy, key):
    edit_manifest(copy, **{key: None})
    with pytest.raises(InputError, match=r"damaged\. run\.json"):
        load_run(copy)


@pytest.mark.parametrize("table", ["sites", "distances", "routes", "days", "history"])
@pytest.mark.parametrize("damage", ["removed", "cut short"])
def test_a_damaged_table_is_named(copy, table, damage):
    path = copy / f"{table}.parquet"
    if damage == "removed":
        path.unlink()
    else:
        path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match=rf"damaged\. {table}\.parquet"):
        evaluate(copy)


def test_a_changed_distance_is_noticed(copy, problem):
    path, between_a_and_c = copy / "distances.parquet", problem.distances[1, 3].tobytes()
    content = path.read_bytes()
    assert between_a_and_c[:6] in content
    path.write_bytes(content.replace(between_a_and_c[:6], b"abcdef", 1))
    with pytest.raises(InputError, match="damaged"):
        load_run(copy)


def test_other_folders_are_not_runs(tmp_path):
    with pytest.raises(InputError, match=r"no run\.json"):
        load_run(tmp_path)
    with pytest.raises(InputError, match="No such file"):
        load_run(tmp_path / "absent")


def test_an_open_run_does_not_mix_with_its_replacement(copy, problem):
    opened = load_run(copy)
    plan(problem, demand="fixed", scenarios=5, iterations=1, workers=1, out=copy, overwrite=True)
    with pytest.raises(InputError, match="was replaced"):
        _ = opened.days
