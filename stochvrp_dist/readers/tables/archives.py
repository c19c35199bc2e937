"""Unpacking compressed files and archives, known by their content, up to a limit."""

import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Any

import pyarrow as pa

from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.readers.tables.buffers import reader_of

MOST_UNPACKED_BYTES = 1 << 30
MOST_LAYERS = 4
BLOCK_BYTES = 1 << 23
ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")  # the second is of an empty one
COMPRESSED = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bz2>BZh\d(1AY&SY|\x17rE8P))|(?P<zstd>\x28\xb5\x2f\xfd)|(?P<xz>\xfd7zXZ)"
)
DAMAGE = (
    *(OSError, EOFError, ValueError, RuntimeError, pa.ArrowException),
    *(zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError),
)


def unpacked(data: bytes, name: str) -> dict[str, bytes]:
    """Return an archive's members by their paths, or else the file's content under ""."""
    try:
        return dict(_Unpacking(name).members("", data, MOST_LAYERS))
    except InputError:
        raise
    except DAMAGE as error:
        cause = f"the archive or workbook is damaged or cut short ({quoted(error)})"
        raise fault(name, cause, "Save or copy it again.") from None


def require_within_limit(size: int, name: str) -> None:
    if size > MOST_UNPACKED_BYTES:
        cause = f"it unpacks to over {MOST_UNPACKED_BYTES >> 30} GB"
        raise fault(name, cause, "Split it into several files, or save it as Parquet.")


class _Unpacking:
    def __init__(self, name: str) -> None:
        self._name, self._bytes = name, 0

    def members(self, path: str, data: bytes, layers: int) -> Iterator[tuple[str, bytes]]:
        inner = self._opened(data)
        if inner is None:
            yield path, data
            return
        if not layers:
            raise fault(self._name, "it holds archives within archives", "Unpack it.")
        for member, content in inner:
            yield from self.members(f"{path}/{member}".strip("/"), content, layers - 1)

    def _opened(self, data: bytes) -> list[tuple[str, bytes]] | None:
        if (found := COMPRESSED.match(data)) is not None:
            codec = found.lastgroup
            if codec == "xz":
                return [("", self._read(lzma.LZMAFile(io.BytesIO(data))))]
            return [("", self._read(pa.CompressedInputStream(reader_of(data), codec)))]
        if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
            with tarfile.open(fileobj=io.BytesIO(data)) as tar:
                self._bytes -= min(self._bytes, len(data))  # its members are the same bytes
                files = ((m.name, tar.extractfile(m)) for m in tar if m.isfile())
                return [(name, self._read(file)) for name, file in files]
        return self._unzipped(data) if data.startswith(ZIP_MARKS) else None

    def _unzipped(self, data: bytes) -> list[tuple[str, bytes]] | None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [part for part in archive.infolist() if not part.is_dir()]
            require_within_limit(self._bytes + sum(part.file_size for part in parts), self._name)
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                return None  # a workbook, or another document
            if any(part.flag_bits & 1 for part in parts):
                raise fault(self._name, "the archive has a password", "Unpack it.")
            if len({part.filename for part in parts}) < len(parts):
                raise fault(self._name, "two of its files have one name", "Pack it again.")
            return [(part.filename, self._read(archive.open(part))) for part in parts]

    def _read(self, stream: IO[bytes] | Any) -> bytes:
        blocks = []
        while block := stream.read(BLOCK_BYTES):
            blocks.append(block)
            self._bytes += len(block)
            require_within_limit(self._bytes, self._name)
        return b"".join(blocks)
