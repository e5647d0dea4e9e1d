"""Input tables: each load is a numbered batch, and the newest rows of a key are current."""

from collections.abc import Mapping
from datetime import date

import polars as pl

from lastro.dates.calendar import calendar_of
from lastro.dates.warm_up import MOST_DAYS_BEFORE, with_days_before
from lastro.frames import conformed
from lastro.policy import Policy
from lastro.schemas.columns import LAST_DATE, dtypes
from lastro.schemas.inputs import INPUTS, Inputs
from lastro.store.batches import counts, last_batch
from lastro.store.database import Connection, fetch
from lastro.store.format import listed, no_rows
from lastro.store.reach import narrowed


def current(table: str, batch: int) -> str:
    """The query for a table's rows as they stood after a batch."""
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
    """`current` for each table that has rows. One load's rows cannot replace each other."""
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
    """A whole table as it now stands."""
    return fetch(db, current(table, last_batch(db))).cast(dtypes(INPUTS[table].schema))


def read_inputs(db: Connection, batch: int, first: date, last: date, policy: Policy) -> Inputs:
    """What it takes to value the dates from `first` to `last`."""
    return inputs_of(db, needed(db, standing(db, batch), first, last, policy))


def needed(
    db: Connection, filled: Mapping[str, str], first: date, last: date, policy: Policy
) -> dict[str, str]:
    """From the queries of the tables that have rows, those of the rows that some dates need."""
    queries = {name: filled.get(name) or no_rows(table.schema) for name, table in INPUTS.items()}
    opens = policy.funds.basis == "opening" or bool(
        db.execute(f"FROM ({queries['funds']}) WHERE basis = 'opening' LIMIT 1").fetchall()
    )
    calendar, start = (
        calendar_of(fetch(db, queries["holidays"])),
        pl.Series([min(first, LAST_DATE)]),
    )
    first = with_days_before(start, calendar, MOST_DAYS_BEFORE if opens else 1).append(start)[0]
    queries |= narrowed(queries, first, last, policy)
    return {name: queries[name] for name in filled}


def inputs_of(db: Connection, queries: Mapping[str, str]) -> Inputs:
    """A table with no query is empty."""
    tables = {name: dtypes(table.schema).to_frame() for name, table in INPUTS.items()}
    return Inputs(
        **tables
        | {name: conformed(fetch(db, q), tables[name].schema) for name, q in queries.items()}
    )


def first_seen(db: Connection, batch: int, until: date) -> pl.DataFrame:
    """Each `instrument`, and the `date` of its earliest quote or position up to `until`."""
    query = (
        f"SELECT instrument, min(date) AS date FROM ({_dated(db, batch)}) WHERE date <= '{until}'"
    )
    return fetch(db, f"{query} GROUP BY ALL")


def rows_by_date(db: Connection, batch: int) -> pl.DataFrame:
    """How many `rows` of quotes and positions each `date` has."""
    return fetch(db, f'SELECT date, count(*) AS "rows" FROM ({_dated(db, batch)}) GROUP BY ALL')


def book_size(db: Connection) -> tuple[int, int]:
    """The numbers of funds, and of instruments with loaded terms."""
    [(funds, instruments)] = db.execute(
        """SELECT (SELECT count(DISTINCT fund) FROM loaded.positions),
                  (SELECT count(DISTINCT instrument) FROM loaded.instruments)"""
    ).fetchall()
    return funds, instruments


def _dated(db: Connection, batch: int) -> str:
    """A quote that has been replaced has the date and instrument of the one that replaced it."""
    positions = standing(db, batch).get("positions", "FROM loaded.positions")
    return f"""
        SELECT date, instrument FROM loaded.quotes WHERE {counts(batch)}
        UNION ALL SELECT date, instrument FROM ({positions})
    """
