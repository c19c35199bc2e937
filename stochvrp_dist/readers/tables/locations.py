"""A location is a path on this machine, or a URI that pyarrow.fs can open."""

import os
import re
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import quote, unquote, urlsplit, urlunsplit

import pyarrow as pa

from stochvrp_dist.errors import InputError
from stochvrp_dist.options.sources import PathLike


def is_remote(location: PathLike) -> bool:
    text = os.fspath(location)
    return bool(re.match(r"[A-Za-z][\w+.-]+://", text)) and not text.startswith("file://")


def local_path(location: PathLike) -> Path:
    text = os.fspath(location)
    if not text or is_remote(text):
        raise InputError(f'"{shown(text)}" is not a path on this machine.\nGive a local path.')
    if text.startswith("file://"):
        from urllib.request import url2pathname  # slow to import

        return Path(url2pathname(urlsplit(text).path))
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's version fails on "~name")


def shown(location: PathLike) -> str:
    """Return the location without a URI's credentials and options, which may be secret."""
    text = os.fspath(location)
    if not is_remote(text):
        return text
    names_container = re.match(r"abfss?://[\w$-]+@[^@?]*(\?|$)", text)  # where others have a user
    return (text if names_container else re.sub(r"(?<=://)[^?]*@", "", text)).partition("?")[0]


def name_of(location: PathLike) -> str:
    return Path(shown(location)).name


def file_system_of(location: PathLike) -> tuple[Any, str]:
    """Return the location's file system, and its path there."""
    from pyarrow import fs

    if not is_remote(location):
        return fs.LocalFileSystem(), str(local_path(location).absolute())
    try:
        parts = urlsplit(os.fspath(location))
        if parts.password:
            raise ValueError("it holds a secret, which belongs in the environment")
        system, path = fs.FileSystem.from_uri(
            urlunsplit(parts._replace(path=quote(unquote(parts.path))))
        )
    except (pa.ArrowException, OSError, ValueError) as error:
        cause = str(error).replace(os.fspath(location), shown(location))
        raise InputError(
            f"{shown(location)} cannot be opened ({cause}).\n"
            "Check the URI, such as s3://bucket/name, and your credentials."
        ) from None
    return system, path.rstrip("/")


def extended(location: PathLike, ending: str) -> str:
    """Add to the end of a location's path: "/name" is inside it, and ".name" beside it."""
    if not is_remote(location):
        return f"{local_path(location).resolve()}{ending}"
    address, mark, options = os.fspath(location).partition("?")
    return f"{address.rstrip('/')}{ending}{mark}{options}"


def parent_of(uri: PathLike) -> str:
    address, mark, options = os.fspath(uri).partition("?")
    return f"{address.rstrip('/').rpartition('/')[0]}{mark}{options}"


def open_input(location: PathLike) -> BinaryIO:
    if not is_remote(location):
        return local_path(location).open("rb")
    system, path = file_system_of(location)
    file: BinaryIO = system.open_input_file(path)
    return file


def split_sheet(location: PathLike) -> tuple[str, str | None]:
    """Split a location such as `book.xlsx#Orders` into the file and its sheet or member."""
    named = re.fullmatch(r"(.*\.(?:xls[xm]?|zip))#(.+)", os.fspath(location), re.IGNORECASE)
    return (named[1], named[2]) if named else (os.fspath(location), None)
