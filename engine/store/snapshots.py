"""A run's inputs as Parquet files that never change, for workers, who open no database."""

import uuid
from datetime import date
from functools import partial
from pathlib import Path

import duckdb
import polars as pl

from lastro.errors import LastroError
from lastro.schemas.inputs import INPUTS
from lastro.schemas.layout import SNAPSHOTS
from lastro.schemas.lookback import TERMS_TABLES
from lastro.store.database import SETTINGS
from lastro.store.format import quoted
from lastro.store.reading import InputReader

_SEEN = "seen"


def write_snapshot(folder: Path, reader: InputReader, last: date, seen: pl.DataFrame) -> Path:
    """Write the inputs up to a date, and when each instrument was first `seen`. Give the folder."""
    snapshot = folder.resolve() / SNAPSHOTS / uuid.uuid4().hex
    with reader.opened() as db:
        snapshot.mkdir(parents=True)
        for table, query in reader.queries.items():
            rows = query if table in TERMS_TABLES else f"FROM ({query}) WHERE date <= '{last}'"
            path = quoted(snapshot / table, pattern=False)
            db.execute(f"COPY ({rows}) TO {path} (FORMAT parquet)")
        with (snapshot / _SEEN).open("wb") as file:
            seen.write_parquet(file)
    return snapshot


def read_snapshot(snapshot: Path) -> tuple[InputReader, pl.DataFrame]:
    """Give the reader of a snapshot's inputs, and what was seen."""
    if not (snapshot / _SEEN).is_file():
        raise LastroError(
            f"a worker cannot read {snapshot}: the store must be at that path, on shared storage"
        )
    queries = {
        table: f"FROM read_parquet({quoted(snapshot / table)}, hive_partitioning = false)"
        for table in INPUTS
        if (snapshot / table).is_file()
    }
    reader = InputReader(partial(duckdb.connect, config=SETTINGS), queries)
    return reader, pl.read_parquet((snapshot / _SEEN).read_bytes())
