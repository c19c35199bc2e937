"""From a location to the content of its files, unpacked, and in UTF-8 if it is text."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from stochvrp_dist.errors import fault, quoted, some
from stochvrp_dist.options.sources import PathLike
from stochvrp_dist.readers.tables.archives import ZIP_MARKS, unpacked
from stochvrp_dist.readers.tables.listing import Listing, listing_of, partition_of, sorted_out
from stochvrp_dist.readers.tables.locations import shown, split_sheet
from stochvrp_dist.readers.tables.reading import note_fact, warn
from stochvrp_dist.readers.tables.text import as_utf8, read_bytes

PARQUET_MARK, ARROW_FILE_MARK, ARROW_STREAM_MARK = b"PAR1", b"ARROW1", b"\xff\xff\xff\xff"
ARROW_MARKS = (PARQUET_MARK, ARROW_FILE_MARK, ARROW_STREAM_MARK)
XLS_MARK = b"\xd0\xcf\x11\xe0"
WORKBOOK_MARKS = (*ZIP_MARKS, XLS_MARK)


class Piece(NamedTuple):
    name: str
    data: bytes
    sheet: str | None = None  # that the user named
    partition: Mapping[str, str] = {}
    whole: str | None = None  # the folder, pattern or archive that has it among others

    @property
    def is_text(self) -> bool:
        return not self.data.startswith(ARROW_MARKS + WORKBOOK_MARKS)


def pieces_at(location: PathLike, known_words: Sequence[str] = ()) -> Iterator[Piece]:
    file, part = split_sheet(location)
    name, listing = shown(file), listing_of(file)
    if listing is None:
        yield from _pieces(Piece(name, b"", part), _content(file), known_words)
        return
    _note(listing, name)
    files = [listing.location(path) for path in listing.files]
    with ThreadPoolExecutor(1) as ahead:  # the next file is unpacked while this one is read
        coming = ahead.submit(_content, files[0])
        for number, file in enumerate(files, start=1):
            members = coming.result()
            if number < len(files):
                coming = ahead.submit(_content, files[number])
            values = partition_of(f"{shown(listing.root)}/{listing.files[number - 1]}")
            own = Piece(shown(file), b"", part, values, name if files[1:] else None)
            yield from _pieces(own, members, known_words)


def _content(file: str) -> dict[str, bytes]:
    return unpacked(read_bytes(file), shown(file))


def _pieces(file: Piece, members: dict[str, bytes], known_words: Sequence[str]) -> Iterator[Piece]:
    pieces = [file._replace(data=members[""])] if "" in members else _of_archive(file, members)
    for piece in pieces:
        if piece.whole and not piece.data.strip():
            say = note_fact if piece.name.rpartition("/")[2].startswith("part-") else warn
            say(piece.name, "the file is empty.")
        elif piece.is_text:
            yield piece._replace(data=as_utf8(piece.data, piece.name, known_words))
        else:
            yield piece


def _of_archive(file: Piece, members: dict[str, bytes]) -> list[Piece]:
    if file.sheet is None:
        _note(listing := sorted_out("", members, file.name), file.name)
        paths = listing.files
    elif not (paths := [path for path in members if f"/{path}".endswith(f"/{file.sheet}")]):
        raise fault(file.name, f"it has no {quoted(file.sheet)}", f"Choose from {some(members)}.")
    whole = file.whole or (file.name if paths[1:] else None)
    return [
        Piece(f"{file.name}#{p}", members[p], None, {**file.partition, **partition_of(p)}, whole)
        for p in paths
    ]


def _note(listing: Listing, name: str) -> None:
    if listing.files[1:]:
        note_fact(name, f"{len(listing.files):,} files")
    if listing.others:
        warn(name, f"these files are not tables, and are left out: {some(listing.others)}.")
