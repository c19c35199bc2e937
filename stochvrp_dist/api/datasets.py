"""`open_runs`: one table of many runs, as a dataset."""

from typing import Any

import pyarrow as pa

from stochvrp_dist.errors import InputError
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.readers.tables.locations import file_system_of, shown
from stochvrp_dist.store.manifest import EVALUATION, RUN


def open_runs(folder: PathLike, table: str = "days") -> Any:
    """Return a `pyarrow.dataset.Dataset` of this table in every result below the folder.

    The further column `run` holds each one's path within the folder.
    """
    from pyarrow import dataset, fs

    system, root = file_system_of(folder)
    below = system.get_file_info(fs.FileSelector(root, allow_not_found=True, recursive=True))
    paths = {entry.path for entry in below}
    names = {
        place: place[len(root) + 1 :] or "."
        for place, _, file in (path.rpartition("/") for path in sorted(paths))
        if file in (RUN.file, EVALUATION.file)
        and f"{place}/{table}.parquet" in paths
        and "/." not in place[len(root) :]  # a draft
    }
    if not names:
        raise InputError(
            f"No run or evaluation below {shown(folder)} has {table}.parquet.\n"
            "Check the folder, and name a table such as days, routes or deliveries."
        )
    files = [f"{place}/{table}.parquet" for place in names]
    parquet = dataset.ParquetFileFormat()
    schemas = [parquet.inspect(file, system) for file in files]
    return dataset.FileSystemDataset.from_paths(
        files,
        schema=pa.unify_schemas([pa.schema([("run", pa.string())]), *schemas]),
        format=parquet,
        filesystem=system,
        partitions=[dataset.field("run") == name for name in names.values()],
    )
