"""`open_runs`: one table of many runs, as a dataset."""

import json
from collections.abc import Sequence
from itertools import chain
from typing import Any

import pyarrow as pa

from stochvrp_dist.errors import InputError, fault, some
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.readers.tables.locations import file_system_of, shown
from stochvrp_dist.store.manifest import EVALUATION, RUN
from stochvrp_dist.store.settings import column_of, settings_in


def open_runs(
    folder: PathLike, table: str = "days", *, settings: bool | Sequence[str] = False
) -> Any:
    """Return a `pyarrow.dataset.Dataset` of this table in every result below the folder.

    The further column `run` holds each one's path within the folder. `settings` adds a column
    for each of these keys of a job file, or with True for each in which the results differ.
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
    schema = pa.unify_schemas([pa.schema([("run", pa.string())]), *schemas])
    partitions = [dataset.field("run") == name for name in names.values()]
    manifests = [
        f"{place}/{RUN.file if f'{place}/{RUN.file}' in paths else EVALUATION.file}"
        for place in names
    ]
    for key, column in (_settings(system, manifests, settings, schema) if settings else {}).items():
        schema, own = schema.append(pa.field(key, column.type)), dataset.field(key)
        partitions = [
            known & (own == value if value.is_valid else own.is_null())
            for known, value in zip(partitions, column, strict=True)
        ]
    return dataset.FileSystemDataset.from_paths(
        files,
        schema=schema,
        format=parquet,
        filesystem=system,
        partitions=partitions,
    )


def _settings(
    system: Any, manifests: list[str], wanted: bool | Sequence[str], taken: pa.Schema
) -> dict[str, pa.Array]:
    found = []
    for manifest in manifests:
        with system.open_input_stream(manifest) as file:
            try:
                found.append(settings_in(json.loads(file.read())))
            except (ValueError, KeyError, TypeError, AttributeError):
                raise fault(manifest, "it is damaged", "Restore it, or move it away.") from None
    known = [key for key in dict.fromkeys(chain(*found)) if key not in taken.names]
    if isinstance(wanted, bool):
        wanted = [k for k in known if len({repr(own[k]) for own in found if k in own}) > 1]
    wanted = [wanted] if isinstance(wanted, str) else wanted
    if unknown := [key for key in wanted if key not in known]:
        raise fault("settings", f"there is no {some(unknown)}", f"Use {', '.join(sorted(known))}.")
    return {key: column_of([own.get(key) for own in found]) for key in wanted}
