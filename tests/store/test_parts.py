import pyarrow as pa
import pytest

from stochvrp_dist import InputError
from stochvrp_dist.store.folder import DiskFolder
from stochvrp_dist.store.parts import Parts, files_of


def test_a_repeated_call_writes_a_file_of_its_own(tmp_path):
    folder, result = DiskFolder(tmp_path / "checkpoint"), DiskFolder(tmp_path)
    first, second = (Parts.written(folder, 7, *2 * [pa.table({"try": [n]})]) for n in (1, 2))
    first.add_to(result)
    (name,) = files_of("deliveries.parquet", result.names())
    assert (name, result.read_table(name)) == ("deliveries-0000000007.parquet", first.table())
    assert second.table()["try"].to_pylist() == [2]


def test_a_part_on_another_node_s_own_disk_is_a_clear_error(tmp_path):
    with pytest.raises(InputError, match="storage that all nodes share"):
        Parts(DiskFolder(tmp_path), ("deliveries-0000000000.ab",)).add_to(DiskFolder(tmp_path))
