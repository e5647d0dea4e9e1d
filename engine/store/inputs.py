"""Input tables: each load is a numbered batch, and the newest rows of a key are current."""

import polars as pl

from lastro.schemas.columns import dtypes
from lastro.schemas.inputs import INPUTS
from lastro.store.batches import counts, last_batch
from lastro.store.database import Connection, fetch
from lastro.store.format import listed


def current(table: str, batch: int) -> str:
    """Give the query for a table's rows as they stood after a batch."""
    schema, key, _ = INPUTS[table]
    if any(schema.columns()[name].nullable for name in key):
        return f"""
            SELECT {listed(schema.column_names())} FROM loaded.{table} WHERE {counts(batch)}
            QUALIFY batch = max(batch) OVER (PARTITION BY {listed(key)})
        """
    return f"""
        SELECT {listed(schema.column_names())} FROM loaded.{table} SEMI JOIN (
            SELECT {listed(key)}, max(batch) AS batch FROM loaded.{table}
            WHERE {counts(batch)} GROUP BY ALL
        ) USING ({listed(key)}, batch)
    """


def standing(db: Connection, batch: int) -> dict[str, str]:
    """Give `current` for each table that has rows. One load's rows cannot replace each other."""
    ends = " UNION ALL ".join(
        f"SELECT '{name}', min(batch), max(batch) FROM loaded.{name}" for name in INPUTS
    )
    loads = {
        n for (n,) in db.execute(f"SELECT batch FROM batches WHERE {counts(batch)}").fetchall()
    }
    return {
        table: f"SELECT {listed(INPUTS[table].schema.column_names())} FROM loaded.{table}"
        if first == last and first in loads
        else current(table, batch)
        for table, first, last in db.execute(ends).fetchall()
        if first is not None
    }


def read_current(db: Connection, table: str) -> pl.DataFrame:
    """Read a whole table as it now stands."""
    return fetch(db, current(table, last_batch(db))).cast(dtypes(INPUTS[table].schema))
