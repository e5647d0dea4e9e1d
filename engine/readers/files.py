"""From paths to the content of each file, through folders and archives."""

import gzip
import io
import lzma
import os
import re
import stat
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from lastro.errors import InputError, refusal
from lastro.readers import limits
from lastro.schemas.layout import DATABASE

_REPORT_OF_A_DAY = re.compile(r"(.*/)?BVBG\.(086|187)\.\d\d_BV\d{14}")
_DAMAGED = (
    *(OSError, EOFError, ValueError, OverflowError),
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error),
)
_GZIP, _SELF_EXTRACTING, _ZIP = b"\x1f\x8b", b"MZ", (b"PK\x03\x04", b"PK\x05\x06")
_OF_A_DOCUMENT = {"[Content_Types].xml", "mimetype"}


class File(NamedTuple):
    """A file's name, as the user would look for it, and its content."""

    name: str
    content: bytes

    @property
    def base_name(self) -> str:
        """Without the folders and archives around it."""
        return re.split(r"[/\\]", self.name)[-1]


def files_in(path: Path) -> Iterator[File]:
    """The file itself, or what a folder or archive holds but hidden files, notes and stores."""
    found = False
    try:
        for each in _walk(path, set()) if path.is_dir() else [path]:
            for file in _Unpacking(_shown(each)).files(_read_file(each), limits.NESTING):
                found = True
                yield file
    except OSError as error:
        raise refusal(error.filename or str(path), f"cannot be read: {error.strerror}") from None
    if not found:
        raise refusal(str(path), "holds no file to load")


def _shown(path: Path) -> str:
    """A name in no valid encoding cannot be stored as it is."""
    return str(path).encode(errors="backslashreplace").decode()


def _read_file(path: Path) -> File:
    status = path.stat()
    if stat.S_ISREG(status.st_mode):
        limits.require_size(_shown(path), status.st_size)
        return File(_shown(path), path.read_bytes())
    return _read(_shown(path), path.open("rb"), None)


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    if folder.resolve() in visited or (folder / DATABASE).exists():
        return
    visited.add(folder.resolve())
    entries = sorted(folder.iterdir())
    replaced = _replaced(entry.name for entry in entries)
    for entry in entries:
        is_special = entry.exists() and not (entry.is_dir() or entry.is_file())
        if _is_data(entry.name) and entry.name not in replaced and not is_special:
            yield from _walk(entry, visited) if entry.is_dir() else [entry]


def _replaced(names: Iterable[str]) -> set[str]:
    """The earlier versions of a day's price report, which B3 ships beside the last."""
    versions = {name: day[0] for name in sorted(names) if (day := _REPORT_OF_A_DAY.match(name))}
    return versions.keys() - {day: name for name, day in versions.items()}.values()


def _is_data(name: str) -> bool:
    name = name.lower()
    return not (
        name.startswith((".", "~$", "readme", "leiame", "leia-me", "__macosx"))
        or name.endswith((".md", ".refused"))
        or name in ("thumbs.db", "desktop.ini")
    )


class _Unpacking:
    """One archive and all those inside it, a member at a time. Nothing is written, or run."""

    def __init__(self, name: str) -> None:
        self._name, self._bytes, self._members = name, 0, 0

    def files(self, file: File, depth: int) -> Iterator[File]:
        try:
            if (members := self._members_of(file)) is None:
                yield file
                return
            if depth == 0:
                cause = f"is inside more than the limit of {limits.NESTING} archives: unpack it"
                raise refusal(file.name, cause)
            for member in members:
                yield from self.files(member, depth - 1)
        except _DAMAGED as error:
            raise refusal(file.name, f"is a damaged archive, or cut short: {error}") from None
        except RuntimeError as error:
            raise refusal(file.name, f"cannot be unpacked: {error}") from None

    def _members_of(self, file: File) -> Iterable[File] | None:
        """None if it is no archive. A workbook is checked as one, and left whole."""
        packed = io.BytesIO(file.content)
        if file.content.startswith(_GZIP):
            member = _read(file.name, gzip.GzipFile(fileobj=packed), len(file.content))
            self._count(1, len(member.content))
            return [member]
        extracts_itself = file.content.startswith(_SELF_EXTRACTING) and zipfile.is_zipfile(packed)
        if not (file.content.startswith(_ZIP) or extracts_itself):
            return None
        archive = zipfile.ZipFile(packed)
        entries, names = archive.infolist(), archive.namelist()
        self._count(len(entries), sum(entry.file_size for entry in entries))
        for entry in entries:
            limits.require_size(_inside(file, entry), entry.file_size, entry.compress_size)
        if _OF_A_DOCUMENT.intersection(names):
            return None
        replaced = _replaced(names)
        return (
            _read(_inside(file, entry), archive.open(entry), None)
            for entry in entries
            if not entry.is_dir()
            and entry.filename not in replaced
            and all(_is_data(part) or part == ".." for part in PurePosixPath(entry.filename).parts)
        )

    def _count(self, members: int, size: int) -> None:
        self._members += members
        self._bytes += size
        if self._members > limits.ARCHIVE_MEMBERS:
            raise self._past(f"{limits.ARCHIVE_MEMBERS:,} files")
        if self._bytes > limits.ARCHIVE_BYTES:
            raise self._past(f"{limits.ARCHIVE_BYTES >> 30} GiB")

    def _past(self, limit: str) -> InputError:
        return refusal(self._name, f"unpacks to over the limit of {limit}: split it")


def _inside(archive: File, entry: zipfile.ZipInfo) -> str:
    return f"{archive.name}{os.sep}{entry.filename}"


def _read(name: str, stream: IO[bytes] | gzip.GzipFile, packed: int | None) -> File:
    content = io.BytesIO()
    with stream:
        while block := stream.read(2**24):
            content.write(block)
            limits.require_size(name, content.tell(), packed)
    return File(name, content.getvalue())
