"""From a path to UTF-8 text, however the file was saved."""

import codecs
import re
import tomllib
from collections.abc import Sequence
from typing import Any

from stochvrp_dist.errors import InputError, fault, quoted
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.readers.tables.locations import open_input, shown
from stochvrp_dist.readers.tables.reading import note_fact, warn

# UTF-32 comes first because its mark begins with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp850", "mac_roman"),
    *("cp932", "cp936", "cp949", "cp950"),
)
# Whole words of another script, or UTF-8 letters among the other bytes.
NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|\xc3[\x80-\xbf]")
OTHER_KINDS = {
    b"7z\xbc\xaf": ("a 7z archive", "Unpack it, or pack it as zip."),
    b"Rar!\x1a": ("a RAR archive", "Unpack it, or pack it as zip."),
    b"%PDF-": ("a PDF", "Export the table as xlsx or CSV."),
}
SAVE_AS_UTF8 = 'Save it again as UTF-8 text ("CSV UTF-8" in a spreadsheet).'


def read_bytes(location: PathLike) -> bytes:
    try:
        with open_input(location) as file:
            return file.read()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise fault(shown(location), f"it cannot be read ({reason})", "Check the path.") from None


def as_utf8(data: bytes, name: str, known_words: Sequence[str] = ()) -> bytes:
    """Convert to UTF-8 with plain line ends and no mark. Known words settle the code page."""
    for mark, (kind, way_out) in OTHER_KINDS.items():
        if data.startswith(mark):
            raise fault(name, f"it is {kind}", way_out)
    if encoding := _wide_encoding(data):
        data = _transcoded(data, encoding, name)
    if b"\0" in data:
        raise fault(name, "it is not a text file", SAVE_AS_UTF8)
    if not data.isascii():
        data = _from_narrow_encoding(data.replace(codecs.BOM_UTF8, b""), name, known_words)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS tools
    if not data or data.isspace():
        raise fault(name, "the file is empty", "Check that it is the right file, and was saved.")
    return data


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _transcoded(data: bytes, encoding: str, name: str) -> bytes:
    note_fact(name, f"the encoding is {encoding}")
    try:
        return data.decode(encoding).encode()
    except UnicodeError:
        raise fault(name, "its text is damaged, or in an unknown encoding", SAVE_AS_UTF8) from None


def _from_narrow_encoding(data: bytes, name: str, known_words: Sequence[str]) -> bytes:
    try:
        data.decode()
    except UnicodeDecodeError as error:
        position = error.start
    else:
        return data
    telling = [word for word in known_words if not word.isascii()][:20]
    matches = {
        page: sum(word.encode(page, "replace") in data for word in telling) for page in CODE_PAGES
    }
    page = max(CODE_PAGES, key=matches.__getitem__)
    if matches[page]:
        return _transcoded(data, page, name)
    row = data.count(b"\n", 0, position)
    place = f"{name}, row {row + 1}"
    line = quoted(data.split(b"\n", row + 1)[row].decode("cp1252", "replace").strip())
    if NOT_WESTERN.search(data):
        raise fault(place, f"{line} is in an unknown encoding, or a mix of two", SAVE_AS_UTF8)
    converted = _transcoded(data, "cp1252", name)
    warn(
        place,
        f"not UTF-8, so read as Windows-1252: {line}. "
        "If the letters look wrong, save the file as UTF-8.",
    )
    return converted


def read_toml(location: PathLike, known_words: Sequence[str] = ()) -> dict[str, Any]:
    name = shown(location)
    try:
        return tomllib.loads(as_utf8(read_bytes(location), name, known_words).decode())
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise fault(name, f"it is not valid TOML: {error}", "Correct that line.") from None
