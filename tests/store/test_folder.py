import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from stochvrp_dist.store.folder import ROW_GROUP_ROWS, DiskFolder


def test_a_stream_is_written_as_it_comes_in_few_row_groups(tmp_path):
    table = pa.table({"n": np.arange(ROW_GROUP_ROWS * 5 // 2)})
    with DiskFolder(tmp_path).stream_table("n.parquet", table.schema) as append:
        for start in range(0, len(table), 1024):
            append(table.slice(start, 1024))
        assert next(tmp_path.iterdir()).stat().st_size > ROW_GROUP_ROWS

    assert pq.ParquetFile(tmp_path / "n.parquet").num_row_groups == 3
    assert pq.read_table(tmp_path / "n.parquet") == table
