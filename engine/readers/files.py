"""From paths to the content of each file, through folders and archives."""

import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from lastro.errors import refusal
from lastro.schemas.layout import DATABASE

_MAX_DEPTH = 4
_MAX_UNPACKED = 4 * 2**30
_REPORT_OF_A_DAY = re.compile(r"(.*/)?BVBG\.(086|187)\.\d\d_BV\d{14}")
_DAMAGED = (OSError, EOFError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


class File(NamedTuple):
    """A file's name, as the user would look for it, and its content."""

    name: str
    content: bytes


def files_in(path: Path) -> Iterator[File]:
    """The file itself, or what a folder or archive holds but hidden files, notes and stores."""
    found = False
    try:
        for each in _walk(path, set()) if path.is_dir() else [path]:
            for file in _unpacked(File(str(each), each.read_bytes()), _MAX_DEPTH):
                found = True
                yield file
    except OSError as error:
        raise refusal(error.filename or str(path), f"cannot be read: {error.strerror}") from None
    if not found:
        raise refusal(str(path), "holds no file to load")


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    if folder.resolve() in visited or (folder / DATABASE).exists():
        return
    visited.add(folder.resolve())
    entries = sorted(folder.iterdir())
    replaced = _replaced(entry.name for entry in entries)
    for entry in entries:
        if _is_data(entry.name) and entry.name not in replaced:
            yield from _walk(entry, visited) if entry.is_dir() else [entry]


def _replaced(names: Iterable[str]) -> set[str]:
    """The earlier versions of a day's price report, which B3 ships beside the last."""
    versions = {name: day[0] for name in sorted(names) if (day := _REPORT_OF_A_DAY.match(name))}
    return versions.keys() - {day: name for name, day in versions.items()}.values()


def _is_data(name: str) -> bool:
    name = name.lower()
    return not (
        name.startswith((".", "~$", "readme", "__macosx"))
        or name.endswith(".md")
        or name in ("thumbs.db", "desktop.ini")
    )


def _unpacked(file: File, depth: int) -> Iterator[File]:
    is_gzip, is_zip = file.content.startswith(b"\x1f\x8b"), file.content.startswith(b"PK\x03\x04")
    if not (is_gzip or is_zip):
        yield file
        return
    if depth == 0:
        raise refusal(file.name, f"is inside more than {_MAX_DEPTH} archives: unpack it first")
    try:
        packed = io.BytesIO(file.content)
        members = (
            [_read(file.name, gzip.GzipFile(fileobj=packed))]
            if is_gzip
            else _members(file.name, packed)
        )
    except _DAMAGED as error:
        raise refusal(file.name, f"is a damaged archive: {error}") from None
    except RuntimeError as error:
        raise refusal(file.name, f"cannot be unpacked: {error}") from None
    for member in members:
        yield from _unpacked(member, depth - 1)


def _members(name: str, packed: io.BytesIO) -> list[File]:
    with zipfile.ZipFile(packed) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            raise refusal(name, "is a workbook or document: save the table as CSV")
        replaced = _replaced(archive.namelist())
        return [
            _read(f"{name}{os.sep}{entry.filename}", archive.open(entry))
            for entry in archive.infolist()
            if not entry.is_dir()
            and entry.filename not in replaced
            and all(map(_is_data, PurePosixPath(entry.filename).parts))
        ]


def _read(name: str, stream: IO[bytes] | gzip.GzipFile) -> File:
    content = io.BytesIO()
    with stream:
        while block := stream.read(2**24):
            content.write(block)
            if content.tell() > _MAX_UNPACKED:
                raise refusal(name, f"unpacks to over {_MAX_UNPACKED >> 30} GiB: split it")
    return File(name, content.getvalue())
