"""Writes to a store that, like Azure's, empties a file as soon as it is opened."""

from pathlib import PurePosixPath, PureWindowsPath

import pytest
from pyarrow import fs

from stochvrp_dist import InputError, load_run
from stochvrp_dist.cli.exits import plain_endings
from stochvrp_dist.cli.jobs.submitting import is_cluster_path
from stochvrp_dist.readers.tables.locations import shown
from stochvrp_dist.store import remote_folder


class FlatAzure:
    """A local folder with the ways of a flat Azure account."""

    type_name, is_failing = "abfs", False

    def __getattr__(self, name):
        return getattr(fs.LocalFileSystem(), name)

    def open_output_stream(self, path, compression):
        stream = fs.LocalFileSystem().open_output_stream(path)
        if self.is_failing:
            stream.close()
            raise OSError("the connection was lost")
        return stream

    def move(self, source, target):
        raise NotImplementedError


def test_a_failed_write_to_azure_leaves_the_file_as_it_was(tmp_path, monkeypatch):
    system = FlatAzure()
    monkeypatch.setattr(remote_folder, "file_system_of", lambda _: (system, str(tmp_path)))
    folder = remote_folder.RemoteFolder("abfs://plans/run")
    folder.write_bytes("checkpoint.json", b"first")
    system.is_failing = True
    with pytest.raises(OSError, match="lost"):
        folder.write_bytes("checkpoint.json", b"second")
    assert (folder.read_bytes("checkpoint.json"), folder.names()) == (b"first", ["checkpoint.json"])
    system.is_failing = False
    folder.write_bytes("checkpoint.json", b"third")
    assert [(p.name, p.read_bytes()) for p in tmp_path.iterdir()] == [("checkpoint.json", b"third")]


REFUSAL = OSError("Failed to list 'https://me.blob.example/plans?sp=r&sig=hush%3D&sv=1': 403")


def test_a_signature_in_a_store_s_error_is_not_repeated(monkeypatch):
    class Refusing:
        def get_file_info(self, _):
            raise REFUSAL

    monkeypatch.setattr(remote_folder, "file_system_of", lambda _: (Refusing(), "plans/run"))
    with pytest.raises(InputError, match=r"sig=\.\.\.&sv=1': 403.\nCheck that it is in reach"):
        load_run("abfs://plans/run")


def test_nor_is_it_when_the_error_ends_a_command(capsys, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with pytest.raises(SystemExit), plain_endings():
        raise REFUSAL
    assert "?sp=r&sig=...&sv=1'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("uri", "words"),
    [
        ("abfss://plans@me.dfs.example/run?sig=hush", "abfss://plans@me.dfs.example/run"),
        ("abfs://me:hush@me.dfs.example/run", "abfs://me.dfs.example/run"),
        ("abfs://me@x:hush@me.dfs.example/run", "abfs://me.dfs.example/run"),
        ("s3://hush@bucket/run", "s3://bucket/run"),
    ],
)
def test_a_uri_is_shown_with_its_container_and_without_secrets(uri, words):
    assert shown(uri) == words


@pytest.mark.parametrize(
    ("path", "is_theirs"),
    [
        (PurePosixPath("/shared/out"), True),
        (PureWindowsPath("/shared/out"), True),
        (PureWindowsPath(r"C:\plans\out"), False),
        (PureWindowsPath(r"\\server\share\out"), False),
        (PureWindowsPath(r"plans\out"), False),
    ],
)
def test_which_paths_a_node_could_have(path, is_theirs):
    assert is_cluster_path(path) == is_theirs
