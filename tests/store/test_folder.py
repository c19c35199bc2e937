import duckdb
import numpy as np
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from stochvrp_dist.store.folder import DiskFolder
from stochvrp_dist.store.row_groups import ROW_GROUP_ROWS, as_parquet, as_table


def test_a_stream_is_written_as_it_comes_in_few_row_groups(tmp_path):
    table = pa.table({"n": np.arange(ROW_GROUP_ROWS * 5 // 2)})
    with DiskFolder(tmp_path).stream_table("n.parquet") as append:
        for start in range(0, len(table), 1024):
            append(table.slice(start, 1024))
        assert next(tmp_path.iterdir()).stat().st_size > ROW_GROUP_ROWS

    assert pq.ParquetFile(tmp_path / "n.parquet").num_row_groups == 3
    assert pq.read_table(tmp_path / "n.parquet") == table


@pytest.mark.parametrize("pieces", [1, 3, 40])
def test_encoded_pieces_are_joined_into_a_file_that_any_reader_takes(tmp_path, pieces):
    random = np.random.default_rng(0)
    table = pa.table(
        {
            "day": pa.array(random.integers(0, 50, 6000)).cast(pa.string()),
            "cost": pa.array(random.random(6000), mask=random.random(6000) < 0.1),
            "breaks": [[n] * (n % 3) for n in range(6000)],
            "late": random.random(6000) < 0.5,
        }
    )
    with DiskFolder(tmp_path).stream_table("t.parquet") as append:
        for n, rows in enumerate(np.array_split(np.arange(6000), pieces)):
            append(table.take(rows) if n % 3 == 1 else as_parquet(table.take(rows)))
        append(as_parquet(table[:0]))
    file = tmp_path / "t.parquet"
    assert as_table(file.read_bytes()).to_pylist() == table.to_pylist()
    assert polars.read_parquet(file).to_dicts() == table.to_pylist()
    assert duckdb.read_parquet(str(file)).fetchall() == [
        tuple(r.values()) for r in table.to_pylist()
    ]
