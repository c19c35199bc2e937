"""Thrift's compact protocol, in which a Parquet file's footer is written."""

import io
from typing import Any, NamedTuple

TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT = range(1, 13)
FIXED_BYTES = {BYTE: 1, DOUBLE: 8}
LONG_LIST = 15  # from which its length no longer fits into its first byte


class Value(NamedTuple):
    kind: int
    content: Any  # of a list, the kind of its items and their contents


Struct = dict[int, Value]  # by the number of the field


def decoded(content: bytes) -> Struct:
    return _read_struct(io.BytesIO(content))


def encoded(struct: Struct) -> bytes:
    written, last = bytearray(), 0
    for number, (kind, content) in struct.items():
        is_near = 0 < number - last <= 15
        written += bytes([(number - last) << 4 | kind]) if is_near else bytes([kind])
        written += b"" if is_near else _encoded(I16, number)
        written += b"" if kind in (TRUE, FALSE) else _encoded(kind, content)
        last = number
    return bytes(written) + b"\0"


def _read_struct(file: io.BytesIO) -> Struct:
    struct, number = {}, 0
    while head := file.read(1)[0]:
        kind, step = head & 15, head >> 4
        number = number + step if step else _read(I16, file)
        struct[number] = Value(kind, None if kind in (TRUE, FALSE) else _read(kind, file))
    return struct


def _read(kind: int, file: io.BytesIO) -> Any:
    if kind in (I16, I32, I64):
        zigzag = _read_varint(file)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if kind == STRUCT:
        return _read_struct(file)
    if kind == BINARY:
        return file.read(_read_varint(file))
    if kind in (LIST, SET):
        head = file.read(1)[0]
        length = _read_varint(file) if head >> 4 == LONG_LIST else head >> 4
        return head & 15, [_read(head & 15, file) for _ in range(length)]
    return file.read(FIXED_BYTES[BYTE if kind in (TRUE, FALSE) else kind])  # Parquet has no maps


def _read_varint(file: io.BytesIO) -> int:
    value, shift = 0, 0
    while (byte := file.read(1)[0]) & 128:
        value, shift = value | (byte & 127) << shift, shift + 7
    return value | byte << shift


def _encoded(kind: int, content: Any) -> bytes:
    if kind in (I16, I32, I64):
        return _varint((content << 1) ^ (content >> 63))
    if kind == STRUCT:
        return content if isinstance(content, bytes) else encoded(content)
    if kind == BINARY:
        return _varint(len(content)) + bytes(content)
    if kind in (LIST, SET):
        its_kind, items = content
        head = bytes([min(len(items), LONG_LIST) << 4 | its_kind])
        length = _varint(len(items)) if len(items) >= LONG_LIST else b""
        return b"".join([head, length, *(_encoded(its_kind, item) for item in items)])
    return bytes(content)


def _varint(value: int) -> bytes:
    written = bytearray()
    while value > 127:
        written.append(value & 127 | 128)
        value >>= 7
    written.append(value)
    return bytes(written)
