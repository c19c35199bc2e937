import pyarrow as pa
import pytest

from stochvrp_dist import InputError
from stochvrp_dist.store.destination import Destination
from stochvrp_dist.store.manifest import EVALUATION, RUN, write_manifest


def write(out, mark, kind=RUN, overwrite=False):
    destination = Destination(out, kind, overwrite)
    with destination.writing() as folder:
        folder.write_table("days.parquet", pa.table({"mark": [mark]}))
        write_manifest(folder, kind, {})
    return destination.folder


def mark_of(folder):
    return folder.read_table("days.parquet")["mark"][0].as_py()


def test_the_folder_appears_only_when_whole(tmp_path):
    out = tmp_path / "new" / "run"
    with Destination(out, RUN, overwrite=False).writing() as folder:
        folder.write_json("a.json", 1)
        assert not out.exists()
    assert list(out.parent.iterdir()) == [out]
    assert (out / "a.json").read_text() == "1\n"


def test_a_failure_leaves_the_old_run_and_nothing_else(tmp_path):
    old = write(tmp_path / "run", 1)
    with pytest.raises(KeyboardInterrupt), Destination(old.path, RUN, True).writing() as folder:
        folder.write_table("days.parquet", pa.table({"mark": [2]}))
        raise KeyboardInterrupt
    assert mark_of(old) == 1
    assert list(tmp_path.iterdir()) == [old.path]


def test_a_run_is_replaced_only_when_asked(tmp_path):
    write(tmp_path / "run", 1)
    with pytest.raises(InputError, match="--overwrite"):
        Destination(tmp_path / "run", RUN, overwrite=False)
    assert mark_of(write(tmp_path / "run", 2, overwrite=True)) == 2
    assert list(tmp_path.iterdir()) == [tmp_path / "run"]


def test_a_folder_that_appears_during_the_work_is_kept(tmp_path):
    out = tmp_path / "run"
    with pytest.raises(InputError, match="already exists"), Destination(out, RUN, False).writing():
        other = write(out, 1)
    assert mark_of(other) == 1


def test_overwrite_spares_another_programs_folder(tmp_path):
    (tmp_path / "run.json").write_text('{"name": "mine"}')
    with pytest.raises(InputError, match="did not write it"):
        Destination(tmp_path, RUN, overwrite=True)


def test_overwrite_spares_the_users_files_in_a_run(tmp_path):
    write(tmp_path / "run", 1)
    (tmp_path / "run" / "notes.txt").write_text("keep")
    with pytest.raises(InputError, match=r'holds "notes\.txt"'):
        Destination(tmp_path / "run", RUN, overwrite=True)


def test_an_evaluation_never_replaces_a_run(tmp_path):
    write(tmp_path / "run", 1)
    with pytest.raises(InputError, match="`stochvrp evaluate` did not write it"):
        Destination(tmp_path / "run", EVALUATION, overwrite=True)


def test_a_place_that_cannot_be_written_is_wrong_input(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        write(tmp_path / "file" / "run", 1)


def test_an_unknown_uri_is_not_taken_for_a_folder_name():
    with pytest.raises(InputError, match="cannot be opened"):
        Destination("nowhere://bucket/run", RUN, overwrite=False)


def test_a_secret_in_a_uri_is_refused_and_not_repeated():
    with pytest.raises(InputError, match="belongs in the environment") as refusal:
        Destination("nowhere://key:hush@bucket/run", RUN, overwrite=False)
    assert "hush" not in str(refusal.value)
