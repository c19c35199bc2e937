"""`open_runs`: one table of many runs, as a dataset."""

import json
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any

import pyarrow as pa

from stochvrp_dist.errors import InputError, fault, some
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.readers.tables.locations import file_system_of, shown
from stochvrp_dist.store.manifest import EVALUATION, RUN
from stochvrp_dist.store.parts import files_of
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
    listed = defaultdict[str, list[str]](list)
    for place, _, file in sorted(entry.path.rpartition("/") for entry in below):
        listed[place].append(file)
    found = {
        place: (f"{place}/{kind.file}", own)
        for place, files in listed.items()
        for kind in (EVALUATION, RUN)
        if kind.file in files
        and (own := files_of(f"{table}.parquet", files))
        and "/." not in place[len(root) :]  # a draft
    }
    if not found:
        raise InputError(
            f"No run or evaluation below {shown(folder)} has {table}.parquet.\n"
            "Check the folder, and name a table such as days, routes or deliveries."
        )
    parquet = dataset.ParquetFileFormat()
    schemas = [parquet.inspect(f"{place}/{own[0]}", system) for place, (_, own) in found.items()]
    schema = pa.unify_schemas([pa.schema([("run", pa.string())]), *schemas])
    partitions = [dataset.field("run") == (place[len(root) + 1 :] or ".") for place in found]
    manifests = [manifest for manifest, _ in found.values()]
    for key, column in (_settings(system, manifests, settings, schema) if settings else {}).items():
        schema, own = schema.append(pa.field(key, column.type)), dataset.field(key)
        partitions = [
            known & (own == value if value.is_valid else own.is_null())
            for known, value in zip(partitions, column, strict=True)
        ]
    files = {
        f"{place}/{file}": partition
        for (place, (_, own)), partition in zip(found.items(), partitions, strict=True)
        for file in own
    }
    return dataset.FileSystemDataset.from_paths(
        list(files),
        schema=schema,
        format=parquet,
        filesystem=system,
        partitions=list(files.values()),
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
