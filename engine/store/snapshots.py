"""A run's inputs as Parquet files that never change, for workers, who open no database."""

import uuid
from datetime import date
from pathlib import Path

import duckdb
import polars as pl

from lastro.errors import LastroError
from lastro.policy import Policy
from lastro.schemas.inputs import INPUTS, Inputs
from lastro.schemas.layout import SNAPSHOTS
from lastro.store.database import SETTINGS, connect
from lastro.store.format import quoted
from lastro.store.inputs import inputs_of, needed, standing

_SEEN = "seen"


def write_snapshot(
    folder: Path, batch: int, dates: pl.Series, policy: Policy, seen: pl.DataFrame
) -> Path:
    """All that some dates need, and when each instrument was first `seen`. Gives its folder."""
    snapshot = folder.resolve() / SNAPSHOTS / uuid.uuid4().hex
    with connect(folder, "read") as db:
        snapshot.mkdir(parents=True)
        for table, query in needed(db, standing(db, batch), dates[0], dates[-1], policy).items():
            db.execute(
                f"COPY ({query}) TO {quoted(snapshot / table, pattern=False)} (FORMAT parquet)"
            )
        with (snapshot / _SEEN).open("wb") as file:
            seen.write_parquet(file)
    return snapshot


def read_snapshot(
    snapshot: Path, first: date, last: date, policy: Policy
) -> tuple[Inputs, pl.DataFrame]:
    """The inputs of some of its dates, and what was seen."""
    if not (snapshot / _SEEN).is_file():
        raise LastroError(
            f"a worker cannot read {snapshot}: the store must be at that path, on shared storage"
        )
    filled = {
        table: f"FROM read_parquet({quoted(snapshot / table)}, hive_partitioning = false)"
        for table in INPUTS
        if (snapshot / table).is_file()
    }
    with duckdb.connect(config=SETTINGS) as db:
        inputs = inputs_of(db, needed(db, filled, first, last, policy))
    return inputs, pl.read_parquet((snapshot / _SEEN).read_bytes())
