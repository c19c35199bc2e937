"""Arrays as the columns of a table, a row for each index of their first axis."""

import json
import math
from typing import Any

import numpy as np
import pyarrow as pa


def table_of(schema: pa.Schema, **arrays: Any) -> pa.Table:
    """Fill the schema. Further axes become a list, and their shape goes into the metadata."""
    columns, metadata = [], dict(schema.metadata)
    for field in schema:
        values = arrays[field.name]
        if pa.types.is_large_list(field.type):
            metadata[field.name.encode()] = json.dumps(values.shape[1:]).encode()
            offsets = np.arange(len(values) + 1) * math.prod(values.shape[1:])
            cells = pa.array(values.ravel(), field.type.value_type)
            columns.append(pa.LargeListArray.from_arrays(offsets, cells))
        else:
            columns.append(pa.array(values, field.type))
    return pa.Table.from_arrays(columns, schema=schema.with_metadata(metadata))


def array_in(table: pa.Table, name: str) -> Any:
    """Return a column as `table_of` took it. It is read-only wherever that saves a copy."""
    column = table[name]
    values = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    if not pa.types.is_large_list(column.type):
        return values.to_numpy(zero_copy_only=False)
    shape = json.loads(table.schema.metadata[name.encode()])
    return values.flatten().to_numpy(zero_copy_only=False).reshape(len(table), *shape)
