"""Hashes that tell later which inputs a result came from."""

import hashlib
import os
from pathlib import Path

import numpy as np
import pyarrow as pa

Fingerprints = dict[str, dict[str, str]]


def fingerprints(**sources: object) -> Fingerprints:
    """Leaves out what has no content to hash: an absent input, a model's name, a pipe."""
    found = {role: _fingerprint(source) for role, source in sources.items()}
    return {role: fingerprint for role, fingerprint in found.items() if fingerprint}


def _fingerprint(source: object) -> dict[str, str] | None:
    if isinstance(source, str | os.PathLike):
        path = os.path.expanduser(source)  # noqa: PTH111 (Path's version fails on "~name")
        if not os.path.isfile(path):  # noqa: PTH113 (Path's version fails on a long name)
            return None
        with Path(path).open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
        # Only the name: a run is passed around, and its maker's folders are their own affair.
        return {"source": Path(path).name, "sha256": digest.hexdigest()}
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
