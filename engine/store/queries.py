"""Reading a store's tables, whole or through SQL, a batch of rows at a time."""

import re
from collections.abc import Generator, Mapping
from datetime import date
from pathlib import Path
from typing import NamedTuple, TypeAlias

import duckdb
import polars as pl
import pyarrow as pa

from lastro.errors import LastroError, did_you_mean
from lastro.products.legs import LEG_NAME
from lastro.products.names import usual_spelling
from lastro.schemas.layout import ROW_ORDER
from lastro.store.database import connect, fetch
from lastro.store.views import create_views

Batches: TypeAlias = Generator[pl.DataFrame, None, None]
"""At least one frame, even if empty. The store stays open until they are exhausted or closed."""

_BATCH_ROWS = 250_000
_OR_A_LEG_OF_IT = f"? IN (instrument, regexp_replace(instrument, '{LEG_NAME}', ''))"
_FOREIGN_TYPE = re.compile(r"\b(INTERVAL|UNION|BIT|BIGNUM|VARIANT|WITH TIME ZONE)\b")


class RunRecord(NamedTuple):
    """The dates that a run finished, the last batch that it saw, and its policy as JSON."""

    dates: pl.Series
    batch: int
    settings: str
    version: str


def read_table(
    folder: Path,
    table: str,
    first: date | None,
    last: date | None,
    equal: Mapping[str, str],
    limit: int | None,
    run: int | None = None,
) -> Batches:
    """Read a table's rows in order, within the dates, whose columns are `equal` to some values."""
    if table not in ROW_ORDER:
        hint = did_you_mean(table, ROW_ORDER) or f": the tables are {', '.join(ROW_ORDER)}"
        raise LastroError(f"there is no table {table!r}{hint}")
    filters: list[tuple[str, str, object]] = [
        (name, "=", usual_spelling(value)) for name, value in equal.items()
    ]
    filters += [("date", sign, day) for sign, day in ((">=", first), ("<=", last)) if day]
    with connect(folder, "read") as db:
        create_views(db, folder, first or date.min, last or date.max, run, only=table)
        columns = db.sql(f"FROM {table}").columns
        for name, _, _ in filters:
            if name not in columns:
                raise LastroError(f"{table} has no {name} column to select by")
        tests = {"instrument": _OR_A_LEG_OF_IT} if table == "prices" else {}
        clauses = (tests.get(name, f'"{name}" {sign} ?') for name, sign, _ in filters)
        where = " AND ".join(["true", *clauses])
        order = ", ".join(f'"{name}" NULLS FIRST' for name in ROW_ORDER[table])
        query = f"FROM {table} WHERE {where} ORDER BY {order}"
        query += "" if limit is None else f" LIMIT {limit:d}"
        yield from _batches(db.sql(query, params=[value for _, _, value in filters]))


def run_query(folder: Path, query: str) -> Batches:
    """Run one SELECT. Nothing else is run, since even a read-only COPY writes files."""
    with connect(folder, "read") as db:
        create_views(db, folder, date.min, date.max)
        try:
            statements = db.extract_statements(query)
            if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
                hint = ", and list a PIVOT's values with IN" * ("pivot" in query.lower())
                raise LastroError(f"the store is read-only to SQL: give one SELECT statement{hint}")
            yield from _batches(_readable(db.sql(query)))
        except (duckdb.Error, OSError, pa.ArrowException, pl.exceptions.PolarsError) as error:
            raise LastroError(f"the query failed: {error}") from None


def last_valued(folder: Path) -> date | None:
    """Give the latest date that has results."""
    with connect(folder, "read") as db:
        latest: date | None = db.execute("SELECT max(date) FROM valued").fetchall()[0][0]
    return latest


def newest_run(folder: Path, day: date) -> int:
    """Give the run whose results a valued date shows."""
    with connect(folder, "read") as db:
        return int(db.execute("SELECT max(run) FROM valued WHERE date = ?", [day]).fetchall()[0][0])


def _readable(result: duckdb.DuckDBPyRelation) -> duckdb.DuckDBPyRelation:
    """Turn the columns whose types a frame cannot hold into text."""
    foreign = [bool(_FOREIGN_TYPE.search(str(kind))) for kind in result.types]
    if not any(foreign):
        return result
    names = (name.replace('"', '""') for name in result.columns)
    columns = (
        f'#{n}{"::VARCHAR" * text} AS "{name}"'
        for n, (name, text) in enumerate(zip(names, foreign, strict=True), 1)
    )
    return result.project(", ".join(columns))


def _batches(result: duckdb.DuckDBPyRelation) -> Batches:
    reader = result.to_arrow_reader(_BATCH_ROWS)
    names = _distinct(reader.schema.names)
    empty = True
    for batch in reader:
        empty = False
        yield pl.DataFrame(pa.Table.from_batches([batch]).rename_columns(names))
    if empty:
        yield pl.DataFrame(reader.schema.empty_table().rename_columns(names))


def _distinct(names: list[str]) -> list[str]:
    """Make column names distinct. SQL lets a result repeat one, and a frame does not."""
    taken: list[str] = []
    for name in names:
        while name in taken:
            name += "_"
        taken.append(name)
    return taken


def run_record(folder: Path, run: int) -> RunRecord:
    """Read what it takes to repeat a run."""
    with connect(folder, "read") as db:
        runs = {
            n: rest
            for n, *rest in db.execute(
                "SELECT run, last_batch, settings, version FROM runs"
            ).fetchall()
        }
        if run not in runs:
            raise LastroError(f"there is no run {run}: lastro runs lists them")
        dates = fetch(db, f"SELECT date FROM valued WHERE run = {run:d} ORDER BY date")["date"]
        return RunRecord(dates, *runs[run])


def valued_dates(folder: Path) -> pl.Series:
    """List every date that has results, in order."""
    with connect(folder, "read") as db:
        return fetch(db, "SELECT DISTINCT date FROM valued ORDER BY date")["date"]


def run_list(folder: Path) -> pl.DataFrame:
    """List each run, with how many dates it finished, and for how many it is still the newest."""
    with connect(folder, "read") as db:
        return fetch(
            db,
            """SELECT run, started_at, first_date, last_date, policy, last_batch, version, dates,
                count(*) AS finished, count(*) FILTER (run = newest) AS shown
            FROM runs JOIN (SELECT run, max(run) OVER (PARTITION BY date) AS newest FROM valued)
            USING (run) GROUP BY ALL ORDER BY run""",
        )


def run_counts(folder: Path, run: int) -> dict[str, int]:
    """Count the prices, NAVs and warnings that a run has stored."""
    with connect(folder, "read") as db:
        create_views(db, folder, date.min, date.max, run)
        return fetch(
            db,
            """FROM
            (SELECT count(price) AS priced, count(*) - count(price) AS unpriced FROM prices),
            (SELECT count(nav.nav) AS navs, count(*) - count(nav.nav) AS blocked FROM nav),
            (SELECT count(*) AS warnings FROM exceptions WHERE severity = 'warning')""",
        ).row(0, named=True)


def causes(folder: Path, run: int, limit: int) -> list[tuple[str, int, str]]:
    """List a run's commonest kinds of exception: the severity, how many, and the first of them."""
    with connect(folder, "read") as db:
        create_views(db, folder, date.min, date.max, run, only="exceptions")
        kinds = db.execute(
            """SELECT severity, code, count(*), min(date) FROM exceptions GROUP BY ALL"""
        ).fetchall()
        first_dates = tuple({str(first) for *_, first in kinds})
        examples = db.execute(
            f"""SELECT severity, code, date,
                arg_min(concat_ws(' ', date, coalesce(fund, instrument)) || ': ' || message,
                        (fund, instrument, message))
            FROM exceptions WHERE date IN {first_dates or "(NULL)"} GROUP BY ALL"""
        ).fetchall()
    example = {tuple(key): text for *key, text in examples}
    ranked = sorted(
        (severity, code == "fund_blocked", -times, example[severity, code, first])
        for severity, code, times, first in kinds
    )
    return [(severity, -times, text) for severity, _, times, text in ranked[:limit]]


def results_on(folder: Path, table: str, dates: pl.Series, run: int | None) -> pl.DataFrame:
    """Read a table's rows of some dates, which are in order."""
    rows = pl.concat(read_table(folder, table, dates[0], dates[-1], {}, None, run))
    return rows.filter(pl.col("date").is_in(dates.implode()))


def last_navs(folder: Path, day: date) -> pl.DataFrame:
    """Read the latest `nav` row that is not blocked, of each fund that is blocked on a date."""
    with connect(folder, "read") as db:
        create_views(db, folder, date.min, day, only="nav")
        return fetch(
            db,
            f"""FROM nav WHERE nav.nav IS NOT NULL
            AND fund IN (SELECT fund FROM nav WHERE date = '{day}' AND status = 'blocked')
            QUALIFY date = max(date) OVER (PARTITION BY fund)""",
        )


def quantities_held(folder: Path, first: date, last: date, run: int | None) -> pl.DataFrame:
    """Sum the `quantity` marked at each price, over all funds, with shorts counted as longs."""
    with connect(folder, "read") as db:
        create_views(db, folder, first, last, run)
        return fetch(
            db,
            """SELECT date, instrument, basis, CAST(sum(abs(quantity)) AS DOUBLE) AS quantity
            FROM holdings JOIN nav USING (date, fund) WHERE htm_rate_pct IS NULL GROUP BY ALL""",
        )
