"""Input tables: each load is a numbered batch, and the newest rows of a key are current."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime

import polars as pl

from lastro.policy import Policy
from lastro.products.papers.catalogue import PAPERS
from lastro.products.papers.entry import Marking
from lastro.schemas.columns import dtypes
from lastro.schemas.inputs import INPUTS, Inputs, Origin
from lastro.store.database import Connection, fetch
from lastro.store.format import listed

_IN_FORCE = """
    WITH candidates AS NOT MATERIALIZED ({rows})
    FROM candidates SEMI JOIN (
        SELECT {owner}, max(date) AS date FROM candidates WHERE date <= '{first}' GROUP BY ALL
        UNION
        SELECT {owner}, date FROM candidates WHERE date > '{first}' AND date <= '{last}'
    ) USING ({owner}, date)
"""

# Beside the dates' own quotes: the recent ones of all but papers, and the last price before those.
_QUOTES = f"""
    WITH candidates AS NOT MATERIALIZED ({{rows}}),
    earlier AS NOT MATERIALIZED (
        FROM candidates WHERE date < '{{first}}' AND date NOT IN ({{starts}})
            AND instrument NOT IN (
                SELECT instrument FROM ({{terms}}) WHERE product IN {list(PAPERS)}
            )
    )
    FROM candidates WHERE date BETWEEN '{{first}}' AND '{{last}}' OR date IN ({{starts}})
    UNION ALL
    FROM earlier WHERE date >= '{{recent}}' OR ({{all_trades}} AND trades IS NOT NULL)
    UNION ALL
    FROM earlier SEMI JOIN (
        SELECT instrument, max(date) AS date FROM candidates
        WHERE date < '{{recent}}' AND price IS NOT NULL GROUP BY ALL
    ) USING (instrument, date)
    WHERE NOT ({{all_trades}} AND trades IS NOT NULL)
"""

# A paper that keeps the spread of its first day needs that day's curves.
_KEEP_SPREADS = [name for name, paper in PAPERS.items() if paper.marking == Marking.TRADED_SPREAD]
_STARTS = f"""
    SELECT coalesce(accrual_start, issue_date) FROM ({{rows}})
    WHERE product IN {_KEEP_SPREADS} AND "index" = 'PRE' AND maturity > '{{first}}'
        AND coalesce(accrual_start, issue_date) < '{{last}}'
"""


def append(db: Connection, origins: Sequence[Origin], tables: Mapping[str, pl.DataFrame]) -> int:
    """Add a batch, and return its number."""
    batch = last_batch(db) + 1
    files = pl.DataFrame(
        [(origin.file, origin.sha256, origin.table, origin.rows) for origin in origins],
        {"path": pl.String, "sha256": pl.String, "kind": pl.String, "row_count": pl.Int64},
        orient="row",
    )
    now = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
    frames = {f"loaded.{name}": rows for name, rows in tables.items()}
    frames["files"] = files.with_row_index("file").with_columns(loaded_at=now)
    for name, rows in frames.items():
        db.register("incoming", rows.to_arrow())
        db.execute(f"INSERT INTO {name} BY NAME SELECT *, {batch} AS batch FROM incoming")
    return batch


def last_batch(db: Connection) -> int:
    """The number of the newest batch; 0 in an empty store."""
    [(batch,)] = db.execute("SELECT coalesce(max(batch), 0) FROM files").fetchall()
    return int(batch)


def current(table: str, batch: int) -> str:
    """The query for a table's rows as they stood after a batch."""
    schema, key, _ = INPUTS[table]
    return f"""
        SELECT {listed(schema.column_names())} FROM loaded.{table} SEMI JOIN (
            SELECT {listed(key)}, max(batch) AS batch FROM loaded.{table}
            WHERE batch <= {batch} GROUP BY ALL
        ) USING ({listed(key)}, batch)
    """


def read_current(db: Connection, table: str) -> pl.DataFrame:
    """A whole table as it now stands."""
    return fetch(db, current(table, last_batch(db))).cast(dtypes(INPUTS[table].schema))


def read_inputs(db: Connection, batch: int, first: date, last: date, policy: Policy) -> Inputs:
    """What it takes to value the dates from `first` to `last`."""
    queries = {table: current(table, batch) for table in INPUTS}
    starts = _STARTS.format(rows=queries["instruments"], first=first, last=last)
    recent = first - policy.look_back
    queries["quotes"] = _QUOTES.format(
        rows=queries["quotes"],
        terms=queries["instruments"],
        starts=starts,
        recent=recent,
        first=first,
        last=last,
        all_trades=policy.options.liquidity == "trade_count",
    )
    queries["vertices"] += f"WHERE date BETWEEN '{recent}' AND '{last}' OR date IN ({starts})"
    queries["volatilities"] += f"WHERE date BETWEEN '{first}' AND '{last}'"
    for table, owner, since in (
        ("positions", "fund", first),
        ("funds", "fund", first),
        ("option_series", "instrument", recent),
    ):
        queries[table] = _IN_FORCE.format(rows=queries[table], owner=owner, first=since, last=last)
    return Inputs(
        **{name: fetch(db, sql).cast(dtypes(INPUTS[name].schema)) for name, sql in queries.items()}
    )


def first_seen(db: Connection, batch: int, until: date) -> pl.DataFrame:
    """Each `instrument`, and the `date` of its earliest quote or position up to `until`."""
    query = f"SELECT instrument, min(date) AS date FROM ({_dated(batch)}) WHERE date <= '{until}'"
    return fetch(db, f"{query} GROUP BY ALL")


def rows_by_date(db: Connection, batch: int) -> pl.DataFrame:
    """How many `rows` of quotes and positions each `date` has."""
    return fetch(db, f'SELECT date, count(*) AS "rows" FROM ({_dated(batch)}) GROUP BY ALL')


def book_size(db: Connection) -> tuple[int, int]:
    """The numbers of funds, and of instruments with loaded terms."""
    [(funds, instruments)] = db.execute(
        """SELECT (SELECT count(DISTINCT fund) FROM loaded.positions),
                  (SELECT count(DISTINCT instrument) FROM loaded.instruments)"""
    ).fetchall()
    return funds, instruments


def _dated(batch: int) -> str:
    return " UNION ALL ".join(
        f"SELECT date, instrument FROM ({current(table, batch)})"
        for table in ("quotes", "positions")
    )
