"""The tables of a store. Any change to them, or to a schema they follow, is a new `FORMAT`."""

import glob
from collections.abc import Iterable
from pathlib import Path

import dataframely as dy
import polars as pl

from lastro.schemas.columns import dtypes
from lastro.schemas.inputs import INPUTS
from lastro.version import __version__

FORMAT = 2

UPGRADE = f"UPDATE lastro_store SET format = {FORMAT}, written_by = '{__version__}'"
"""What makes a store of format 1 one of format 2. It is part of the first write's transaction.

The formats differ only in how new results are laid out, so no stored file or row is rewritten.
"""

# A batch loads files, or withdraws another. `valued` has the last batch whose inputs are known to
# give a date its stored results.
_BOOKKEEPING = f"""
CREATE TABLE lastro_store AS SELECT {FORMAT} AS format, '{__version__}' AS written_by;
CREATE TABLE batches (batch INTEGER, made_at TIMESTAMP, withdraws INTEGER, reason VARCHAR);
CREATE TABLE files (
    batch INTEGER, file INTEGER, loaded_at TIMESTAMP, path VARCHAR, sha256 VARCHAR,
    read_as VARCHAR, kind VARCHAR, row_count BIGINT
);
CREATE TABLE runs (
    run INTEGER, started_at TIMESTAMP, first_date DATE, last_date DATE, dates INTEGER,
    last_batch INTEGER, version VARCHAR, policy VARCHAR, settings VARCHAR
);
CREATE TABLE valued (date DATE, run INTEGER, part VARCHAR, checked_batch INTEGER);
CREATE SCHEMA loaded;
"""
_SQL_TYPES = {
    pl.String: "VARCHAR",
    pl.Date: "DATE",
    pl.Float64: "DOUBLE",
    pl.Int32: "INTEGER",
    pl.Boolean: "BOOLEAN",
}


def creation_script() -> str:
    """Give the statements that make an empty database a store."""
    loaded = [
        f"CREATE TABLE loaded.{name} ("
        + "".join(f'"{column}" {kind}, ' for column, kind in sql_types(table.schema).items())
        + "batch INTEGER, file INTEGER, line INTEGER);"
        for name, table in INPUTS.items()
    ]
    return _BOOKKEEPING + "\n".join(loaded)


def sql_types(schema: type[dy.Schema]) -> dict[str, str]:
    """Give each column's type in DuckDB."""
    return {
        name: f"DECIMAL({dtype.precision}, {dtype.scale})"
        if isinstance(dtype, pl.Decimal)
        else _SQL_TYPES[type(dtype)]
        for name, dtype in dtypes(schema).items()
    }


def listed(columns: Iterable[str]) -> str:
    """Quote some column names, and separate them by commas."""
    return ", ".join(f'"{column}"' for column in columns)


def no_rows(schema: type[dy.Schema]) -> str:
    """Give the query of an empty table."""
    nothing = ", ".join(f'NULL::{kind} AS "{name}"' for name, kind in sql_types(schema).items())
    return f"SELECT {nothing} WHERE false"


def quoted(path: Path, *, pattern: bool = True) -> str:
    """Give a path as a string of SQL. DuckDB takes one that it is to read for a `pattern`."""
    return "'" + (glob.escape(str(path)) if pattern else str(path)).replace("'", "''") + "'"
