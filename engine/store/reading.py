"""Reading just those rows of the input tables that some dates need."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from datetime import date, timedelta
from functools import cached_property, partial
from pathlib import Path
from typing import cast

import polars as pl

from lastro.frames import conformed
from lastro.policy.fields import LONGEST_CLOSURE
from lastro.schemas.columns import FIRST_DATE, dtypes
from lastro.schemas.inputs import INPUTS, Inputs
from lastro.schemas.lookback import TERMS_TABLES, Lookback
from lastro.store.database import Connection, connect, fetch
from lastro.store.format import listed, no_rows
from lastro.store.inputs import standing

_IN_FORCE = """
    WITH candidates AS NOT MATERIALIZED ({rows})
    FROM candidates SEMI JOIN (
        SELECT {owner}, max(date) AS date FROM candidates WHERE date <= '{first}' GROUP BY ALL
        UNION
        SELECT {owner}, date FROM candidates WHERE date > '{first}' AND date <= '{last}'
    ) USING ({owner}, date)
"""
_LAST_PRICES = """
    SELECT instrument, source, max(date) AS date FROM (
        SELECT instrument, source, date FROM ({rows})
        WHERE date >= '{scanned}' AND date < '{until}' AND price IS NOT NULL
        UNION ALL FROM known
    ) JOIN wanted USING (instrument)
    WHERE date < since GROUP BY ALL
"""
_QUOTES = """
    FROM ({rows}) WHERE date BETWEEN '{first}' AND '{last}'
    UNION ALL
    SELECT {columns} FROM ({rows}) JOIN wanted USING (instrument)
    WHERE date >= '{earliest}' AND date < '{first}' AND date >= since
    UNION ALL
    FROM ({rows}) SEMI JOIN single_days USING (instrument, date) WHERE date IN {single_dates}
"""
_date, _since = pl.col("date"), pl.col("since")
_MOSTLY_EMPTY = ("positions", "quotes", "instruments")
"""The large tables. Those of their columns that have no value are not read."""


class InputReader:
    """Reads from the database that `opened` gives. `queries` has those of the tables with rows."""

    def __init__(
        self, opened: Callable[[], AbstractContextManager[Connection]], queries: Mapping[str, str]
    ) -> None:
        self.opened, self.queries = opened, queries
        self._columns: dict[str, list[str]] = {}
        self._last_prices: tuple[pl.DataFrame, pl.DataFrame] | None = None

    @classmethod
    def of_store(cls, folder: Path, batch: int) -> "InputReader":
        """Make the reader of a store's inputs as they stood after a batch."""
        with connect(folder, "read") as db:
            return cls(partial(connect, folder, "read"), standing(db, batch))

    def whole(self, table: str) -> pl.DataFrame:
        """Read all of one table."""
        return self._read({table: self._query(table)})[table]

    def terms(self, series_since: date, last: date) -> Inputs:
        """Read the tables that a book is made from. The others are left empty."""
        queries = {name: self._query(name) for name in TERMS_TABLES}
        series = self._in_force("option_series", "instrument", series_since, last)
        empty = {name: dtypes(table.schema).to_frame() for name, table in INPUTS.items()}
        return Inputs(**empty | self._read(queries | {"option_series": series}))

    def positions(self, first: date, last: date) -> pl.DataFrame:
        """Read the positions that are in force on some dates."""
        return self._read({"positions": self._positions_query(first, last)})["positions"]

    def positions_dates(self, first: date, last: date) -> tuple[date, ...]:
        """Give what two spans of dates have in common if the same positions are in force."""
        dates = self.positions_by_date["date"].to_list()
        latest = max((day for day in dates if day <= first), default=date.min)
        return latest, *(day for day in dates if first < day <= last)

    def of_funds(self, first: date, last: date) -> dict[str, pl.DataFrame]:
        """Read the funds' other tables."""
        stated = f"FROM ({self._query('funds')}) WHERE basis IS NOT NULL"
        # A row with no basis keeps the last one stated.
        last_stated = _IN_FORCE.format(rows=stated, owner="fund", first=first, last=first)
        paid_since = first - timedelta(LONGEST_CLOSURE)
        queries = {
            "funds": f"({self._in_force('funds', 'fund', first, last)}) UNION ({last_stated})",
            "accounts": self._in_force("accounts", "fund, item", paid_since, last),
            "filed_navs": f"FROM ({self._query('filed_navs')}) "
            f"SEMI JOIN ({self._positions_query(first, last)}) USING (date, fund)",
        }
        return self._read(queries)

    def of_market(self, lookback: Lookback) -> dict[str, pl.DataFrame]:
        """Read the market's dated tables."""
        first, last, since, wanted, curve_dates = lookback
        queries = {
            name: f"FROM ({self._query(name)}) "
            f"WHERE date BETWEEN '{since.get(name, first)}' AND '{last}'"
            for name in ("vertices", "volatilities", "trades", "sheets", "bands", "book_values")
        }
        queries["vertices"] += " OR date IN (FROM curve_dates)"
        dates = pl.DataFrame({"date": curve_dates}, {"date": pl.Date})
        of_curves = wanted.filter("feeds_curves").join(dates, how="cross").filter(_date < _since)
        with self.opened():
            older = [self._last_prices_before(wanted), of_curves]
            single_days = pl.concat(rows.select("instrument", "date") for rows in older)
            queries["quotes"] = _QUOTES.format(
                rows=self._query("quotes"),
                columns=listed(INPUTS["quotes"].schema.column_names()),
                first=first,
                last=last,
                earliest=wanted["since"].min() or first,
                single_dates=tuple(map(str, single_days["date"].unique())) or "(NULL)",
            )
            return self._read(queries, wanted=wanted, curve_dates=dates, single_days=single_days)

    def _last_prices_before(self, wanted: pl.DataFrame) -> pl.DataFrame:
        """Find the `date` of each source's last price before `since`, for those that want it.

        A run's blocks ask in order of date, so each search goes on from what the last one found.
        """
        wanted = wanted.filter("last_price", _since > FIRST_DATE)
        known = dtypes(INPUTS["quotes"].schema).to_frame().select("instrument", "source", "date")
        if wanted.is_empty():
            return known
        scanned = FIRST_DATE
        if self._last_prices:
            before, found = self._last_prices
            is_same = before["instrument"].equals(wanted["instrument"])
            if is_same and (before["since"] <= wanted["since"]).all():
                known, scanned = found, cast(date, before["since"].min())
        until = wanted["since"].max()
        query = _LAST_PRICES.format(rows=self._query("quotes"), scanned=scanned, until=until)
        with self.opened() as db, _registered(db, {"wanted": wanted, "known": known}):
            self._last_prices = wanted, fetch(db, query)
        return self._last_prices[1]

    def first_seen(self, until: date) -> pl.DataFrame:
        """Read each `instrument`, and the `date` of its earliest quote or position up to a date."""
        both = " UNION ALL ".join(
            f"SELECT instrument, min(date) AS date FROM ({self._query(name)}) "
            f"WHERE date <= '{until}' GROUP BY ALL"
            for name in ("quotes", "positions")
        )
        with self.opened() as db:
            return fetch(db, f"SELECT instrument, min(date) AS date FROM ({both}) GROUP BY ALL")

    @cached_property
    def positions_by_date(self) -> pl.DataFrame:
        """Each `date` for which positions were loaded, and its number of `rows`."""
        return self.rows_by_date("positions")

    def rows_by_date(self, table: str) -> pl.DataFrame:
        """Count the `rows` that a table has for each `date`, in order."""
        query = f'SELECT date, count(*) AS "rows" FROM ({self._query(table)}) GROUP BY ALL'
        with self.opened() as db:
            return fetch(db, f"{query} ORDER BY date")

    def count(self, table: str, column: str, where: str = "true") -> int:
        """Count the distinct values of a column."""
        query = f"SELECT count(DISTINCT {column}) FROM ({self._query(table)}) WHERE {where}"
        with self.opened() as db:
            return int(db.execute(query).fetchall()[0][0]) if table in self.queries else 0

    def _query(self, table: str) -> str:
        return self.queries.get(table) or no_rows(INPUTS[table].schema)

    def _positions_query(self, first: date, last: date) -> str:
        dates = self.positions_by_date["date"]
        if len(dates) == 1 and dates[0] <= last:
            return self._query("positions")
        return self._in_force("positions", "fund", first, last)

    def _in_force(self, table: str, owner: str, first: date, last: date) -> str:
        return _IN_FORCE.format(rows=self._query(table), owner=owner, first=first, last=last)

    def _read(self, queries: Mapping[str, str], **frames: pl.DataFrame) -> dict[str, pl.DataFrame]:
        with self.opened() as db, _registered(db, frames):
            return {
                table: conformed(
                    fetch(db, f"SELECT {listed(self._filled(db, table))} FROM ({query})")
                    if table in self.queries
                    else pl.DataFrame(),
                    dtypes(INPUTS[table].schema),
                )
                for table, query in queries.items()
            }

    def _filled(self, db: Connection, table: str) -> list[str]:
        columns = INPUTS[table].schema.columns()
        if table in _MOSTLY_EMPTY and table not in self._columns:
            counts = ", ".join(
                f'count("{name}")' if column.nullable else "1" for name, column in columns.items()
            )
            [found] = db.execute(f"SELECT {counts} FROM ({self.queries[table]})").fetchall()
            self._columns[table] = [name for name, n in zip(columns, found, strict=True) if n]
        return self._columns.get(table) or list(columns)


@contextmanager
def _registered(db: Connection, frames: Mapping[str, pl.DataFrame]) -> Iterator[None]:
    for name, frame in frames.items():
        db.register(name, frame.to_arrow())
    yield
    for name in frames:
        db.unregister(name)
