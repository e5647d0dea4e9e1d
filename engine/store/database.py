"""Opening the store's database.

DuckDB lets in one writing process or many reading ones. Connections are therefore short-lived,
and whoever finds the file busy waits a while for it. A lock of its own admits one writer from the
start of its work to the end, and keeps no reader out.
"""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, TypeAlias

import duckdb
import polars as pl

from lastro.arrays.conversions import AsCapsule
from lastro.errors import LastroError
from lastro.schemas.layout import DATABASE, LOCK
from lastro.store.format import FORMAT, UPGRADE, creation_script

Connection: TypeAlias = duckdb.DuckDBPyConnection

WRITER_WAIT_SECONDS = 1.0
LOCK_WAIT_SECONDS = 30.0
COMMIT_WAIT_SECONDS = 900.0
"""A commit has work behind it, and outwaits a long export."""
_PATIENCE_SECONDS = 3.0
_BUSY = (
    "set lock on file",
    "is already open in",
    "used by another process",
    "with a different configuration",
    "is already attached",
)
SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}

_log = logging.getLogger("lastro")


@contextmanager
def connect(folder: Path, mode: Literal["read", "write"]) -> Iterator[Connection]:
    """Open a connection. What is written through it is committed on leaving, or not at all."""
    try:
        if not (folder / DATABASE).is_file():
            raise _no_store(folder)
        with _open(folder, read_only=mode == "read") as db:
            db.execute("SET enable_progress_bar = false")
            db.begin()
            if mode == "write":  # A checkpoint that failed would make a commit look undone.
                db.execute("SET checkpoint_threshold = '1TB'")
            if _format_of(db, folder) < FORMAT and mode == "write":
                db.execute(UPGRADE)
            yield db
            db.commit()
    except (duckdb.Error, OSError) as error:
        raise _unusable(folder, error) from None


@contextmanager
def as_the_writer(folder: Path, *, create: bool = False) -> Iterator[None]:
    """Keep other writers out. The system lifts the lock if this process dies."""
    from filelock import FileLock, Timeout

    if not (create or holds_a_store(folder)):
        raise _no_store(folder)
    lock = FileLock(folder / LOCK, timeout=WRITER_WAIT_SECONDS)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise LastroError(
            f"the store {folder} is in use: another load or valuation is writing to it. Let that "
            "finish, then try again"
        ) from None
    except OSError as error:
        raise _unusable(folder, error) from None
    try:
        if not holds_a_store(folder):
            _create(folder)
        yield
    finally:
        lock.release()


def holds_a_store(folder: Path) -> bool:
    """Whether it has the database."""
    try:
        return (folder / DATABASE).is_file()
    except OSError as error:
        raise _unusable(folder, error) from None


def flush_folder(folder: Path) -> None:
    """Make a new file's name survive a power cut. Windows cannot open a folder, and needs not."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def fetch(db: Connection, query: str) -> pl.DataFrame:
    """Give the result of a query."""
    return pl.DataFrame(AsCapsule(db.sql(query).to_arrow_table()))


def _open(folder: Path, *, read_only: bool) -> Connection:
    started, told = time.monotonic(), False
    deadline = started + (LOCK_WAIT_SECONDS if read_only else COMMIT_WAIT_SECONDS)
    while True:
        try:
            return duckdb.connect((folder / DATABASE).resolve(), read_only, SETTINGS)
        except duckdb.Error as error:
            if not any(sign in str(error) for sign in _BUSY):
                raise
            if time.monotonic() >= deadline:
                raise LastroError(
                    f"the store {folder} is in use by another program: close it or let it "
                    "finish, then try again"
                ) from None
        if not told and (told := time.monotonic() > started + _PATIENCE_SECONDS):
            _log.warning("Waiting for another program to let go of the store %s", folder)
        time.sleep(0.05)


def _create(folder: Path) -> None:
    """Create the database. It gets its name only once it is whole."""
    draft = folder.resolve() / f".{DATABASE}"
    try:
        for left_over in (draft, *folder.glob(f"*{DATABASE}.wal")):
            left_over.unlink(missing_ok=True)
        with duckdb.connect(draft, config=SETTINGS) as db:
            db.execute(f"BEGIN; {creation_script()} COMMIT; CHECKPOINT")
        draft.replace(folder / DATABASE)
        flush_folder(folder)
    except (duckdb.Error, OSError) as error:
        raise _unusable(folder, error) from None


def _format_of(db: Connection, folder: Path) -> int:
    try:
        [(found, writer)] = db.execute("SELECT format, written_by FROM lastro_store").fetchall()
    except duckdb.CatalogException:
        raise _no_store(folder) from None
    if not 1 <= found <= FORMAT:
        raise LastroError(
            f"the store {folder} is in format {found}, from Lastro {writer}, and this version "
            f"reads formats up to {FORMAT}: upgrade Lastro"
        )
    return int(found)


def _no_store(folder: Path) -> LastroError:
    return LastroError(f"there is no store at {folder}: check the path, or load files to create it")


def _unusable(folder: Path, error: Exception) -> LastroError:
    return LastroError(f"the store {folder} cannot be used: {error}")
