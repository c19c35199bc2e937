"""One Parquet file from many, without decoding them. So workers can encode, and the driver copies.

pyarrow cannot append a row group as it is. Its pages hold no positions, so only the footer changes.
"""

from typing import BinaryIO, TypeAlias

import pyarrow as pa
import pyarrow.parquet as pq

from stochvrp_dist.readers.tables.buffers import reader_of
from stochvrp_dist.store import thrift

Rows: TypeAlias = pa.Table | pa.Buffer  # a table, or a Parquet file of one

# Small tables are gathered first, as the footer describes every row group.
ROW_GROUP_ROWS = 65_536
FEWEST_ENCODED_ROWS = ROW_GROUP_ROWS // 4
# A column whose values seldom repeat gives up its dictionary early, and is written faster.
WRITER_SETTINGS = {"write_page_checksum": True, "dictionary_pagesize_limit": 1 << 16}
MAGIC, LENGTH_BYTES = b"PAR1", 4

# The numbers of fields in parquet.thrift: of the file, of a row group and of a column chunk.
ROW_COUNT, ROW_GROUPS = 3, 4
COLUMNS, GROUP_POSITIONS, ORDINAL = 1, (5,), 7
CHUNK_POSITIONS, CHUNK_METADATA, PAGE_POSITIONS = (2,), 3, (9, 10, 11)


def as_parquet(table: pa.Table) -> pa.Buffer:
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, **WRITER_SETTINGS)
    return sink.getvalue()


def as_table(rows: Rows | bytes) -> pa.Table:
    if isinstance(rows, pa.Table):
        return rows
    # pq.read_table would import the dataset layer, which is slower than reading a run.
    return pq.ParquetFile(reader_of(rows), page_checksum_verification=True).read()


def ready_to_write(table: pa.Table) -> Rows:
    """Encode a table that is large enough to be a row group by itself."""
    return as_parquet(table) if len(table) >= FEWEST_ENCODED_ROWS else table


def bytes_in(rows: Rows) -> int:
    return int(rows.get_total_buffer_size() if isinstance(rows, pa.Table) else rows.size)


class RowGroupWriter:
    """Holds only about one row group in memory. All that it is given must have one schema."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._position = file, file.write(MAGIC)
        self._footer: thrift.Struct = {}
        self._groups, self._rows = list[bytes](), 0
        self._waiting, self._waiting_rows = list[pa.Table](), 0

    def append(self, rows: Rows) -> None:
        if isinstance(rows, pa.Buffer):
            self._flush()
            self._copy(rows)
            return
        self._waiting.append(rows)
        self._waiting_rows += len(rows)
        if self._waiting_rows >= ROW_GROUP_ROWS:
            self._flush()

    def finish(self) -> None:
        self._flush()
        totals = {
            ROW_COUNT: thrift.Value(thrift.I64, self._rows),
            ROW_GROUPS: thrift.Value(thrift.LIST, (thrift.STRUCT, self._groups)),
        }
        footer = thrift.encoded(self._footer | totals)
        self._file.write(footer + len(footer).to_bytes(LENGTH_BYTES, "little") + MAGIC)

    def _flush(self) -> None:
        if self._waiting:
            self._copy(as_parquet(pa.concat_tables(self._waiting).combine_chunks()))
            self._waiting, self._waiting_rows = [], 0

    def _copy(self, encoded: pa.Buffer) -> None:
        parquet = memoryview(encoded).cast("B")
        end = len(parquet) - len(MAGIC) - LENGTH_BYTES
        start = end - int.from_bytes(parquet[end : -len(MAGIC)], "little")
        self._footer = thrift.decoded(bytes(parquet[start:end]))
        shift = self._position - len(MAGIC)
        for group in self._footer[ROW_GROUPS].content[1]:
            group.pop(ORDINAL, None)
            _move(group, GROUP_POSITIONS, shift)
            for chunk in group[COLUMNS].content[1]:
                _move(chunk, CHUNK_POSITIONS, shift)
                _move(chunk[CHUNK_METADATA].content, PAGE_POSITIONS, shift)
            self._groups.append(thrift.encoded(group))
        self._rows += self._footer[ROW_COUNT].content
        self._position += self._file.write(parquet[len(MAGIC) : start])


def _move(struct: thrift.Struct, positions: tuple[int, ...], shift: int) -> None:
    for number in positions:
        if number in struct and struct[number].content:  # 0 stands for none
            struct[number] = thrift.Value(thrift.I64, struct[number].content + shift)
