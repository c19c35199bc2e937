"""Hashes that tell later which inputs a result came from."""

import hashlib
import os

import numpy as np
import pyarrow as pa

from stochvrp_dist.tables.locations import is_remote, local_path, name_of, open_input, split_sheet

Fingerprints = dict[str, dict[str, str]]


def fingerprints(**sources: object) -> Fingerprints:
    """Hash each source that has content: not an absent input, a model's name or a pipe."""
    found = {role: _fingerprint(source) for role, source in sources.items()}
    return {role: fingerprint for role, fingerprint in found.items() if fingerprint}


def _fingerprint(source: object) -> dict[str, str] | None:
    if isinstance(source, str | os.PathLike):
        return _of_file(os.fspath(source))
    if isinstance(source, np.ndarray):
        digest = hashlib.sha256(f"{source.shape}".encode())
        digest.update(
            repr(source.tolist()).encode() if source.dtype.hasobject else source.tobytes()
        )
        return {"source": "numpy array", "sha256": digest.hexdigest()}
    if isinstance(source, pa.Table):
        sink = pa.BufferOutputStream()
        with pa.ipc.new_stream(sink, source.schema) as writer:
            writer.write_table(source.combine_chunks())
        return {"source": "Arrow table", "sha256": hashlib.sha256(sink.getvalue()).hexdigest()}
    return None


def _of_file(location: str) -> dict[str, str] | None:
    file, sheet = split_sheet(location)
    if not is_remote(file) and not (file and os.path.isfile(local_path(file))):  # noqa: PTH113
        return None
    digest = hashlib.sha256()
    with open_input(file) as stream:
        while block := stream.read(1 << 23):
            digest.update(block)
    # Only the name: a run is passed around, and its maker's folders are their own affair.
    return {"source": name_of(file) + (f"#{sheet}" if sheet else ""), "sha256": digest.hexdigest()}
