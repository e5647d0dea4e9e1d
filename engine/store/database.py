"""Opening the store's database.

DuckDB lets in one writing process or many reading ones. Connections are therefore short-lived,
and whoever finds the file busy waits a while for it.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, TypeAlias

import duckdb
import polars as pl

from lastro.errors import LastroError
from lastro.schemas.layout import DATABASE
from lastro.store.format import FORMAT, creation_script

Connection: TypeAlias = duckdb.DuckDBPyConnection

LOCK_WAIT_SECONDS = 30.0
_BUSY = (
    "set lock on file",
    "is already open in",
    "used by another process",
    "with a different configuration",
    "is already attached",
)
_SETTINGS: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}


@contextmanager
def connect(folder: Path, mode: Literal["read", "write", "create"]) -> Iterator[Connection]:
    """A connection. What is written through it is committed on leaving, or not at all."""
    try:
        if mode == "create":
            folder.mkdir(parents=True, exist_ok=True)
        elif not (folder / DATABASE).is_file():
            raise _no_store(folder)
        with _open(folder, read_only=mode == "read") as db:
            db.execute("SET enable_progress_bar = false")
            db.begin()
            if mode == "create" and _is_blank(db):
                db.execute(creation_script())
            _check_format(db, folder)
            yield db
            db.commit()
    except (duckdb.Error, OSError) as error:
        raise LastroError(f"the store {folder} cannot be used: {error}") from None


def holds_a_store(folder: Path) -> bool:
    """Whether some load has been committed there. A first load that was killed leaves none."""
    try:
        if not (folder / DATABASE).is_file():
            return False
        with _open(folder, read_only=True) as db:
            return not _is_blank(db)
    except (duckdb.Error, OSError) as error:
        raise LastroError(f"the store {folder} cannot be used: {error}") from None


def fetch(db: Connection, query: str) -> pl.DataFrame:
    """The result of a query."""
    return pl.DataFrame(db.sql(query).to_arrow_table())


def _open(folder: Path, *, read_only: bool) -> Connection:
    deadline = time.monotonic() + LOCK_WAIT_SECONDS
    while True:
        try:
            return duckdb.connect((folder / DATABASE).resolve(), read_only, _SETTINGS)
        except duckdb.Error as error:
            if not any(sign in str(error) for sign in _BUSY):
                raise
            if time.monotonic() >= deadline:
                raise LastroError(
                    f"the store {folder} is in use by another program: close it or let it "
                    "finish, then try again"
                ) from None
        time.sleep(0.05)


def _is_blank(db: Connection) -> bool:
    return not db.execute("FROM duckdb_tables() LIMIT 1").fetchall()


def _check_format(db: Connection, folder: Path) -> None:
    try:
        [(found, writer)] = db.execute("SELECT format, written_by FROM lastro_store").fetchall()
    except duckdb.CatalogException:
        raise _no_store(folder) from None
    if found != FORMAT:
        raise LastroError(
            f"the store {folder} is in format {found}, from Lastro {writer}, and this version "
            f"reads format {FORMAT}: upgrade Lastro"
        )


def _no_store(folder: Path) -> LastroError:
    return LastroError(f"there is no store at {folder}: check the path, or load files to create it")
