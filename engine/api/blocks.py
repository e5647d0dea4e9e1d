"""A run's dates in blocks, each with the book and the inputs that value it."""

from dataclasses import replace
from datetime import date
from threading import Lock
from typing import NamedTuple

import polars as pl

from lastro import pipeline
from lastro.arrays import Days
from lastro.arrays.conversions import date_of, to_days
from lastro.dates.calendar import calendar_of
from lastro.funds.ledger import days_before
from lastro.funds.snapshots import Snapshots
from lastro.instruments.book import Book
from lastro.kernels.threads import together
from lastro.marking.lookback import series_since
from lastro.outputs.results import Results
from lastro.policy import Policy
from lastro.pricers.families import lay_out
from lastro.products.names import resolved, with_names_settled
from lastro.products.tickers import UNITS_SINCE
from lastro.schemas.inputs import Inputs
from lastro.stages import WAITING, finished
from lastro.store.reading import InputReader


class Block(NamedTuple):
    """Some consecutive days, and all that it takes to value them."""

    book: Book
    tables: Inputs
    snapshots: Snapshots
    days: Days

    def value(self) -> Results:
        """Value the days."""
        return pipeline.value_block(*self)


class Books:
    """Makes the book for a run of `dates`: once, or twice if they span a change in B3's tickers."""

    def __init__(self, terms: Inputs, seen: pl.DataFrame, dates: pl.Series, policy: Policy) -> None:
        self._terms, self._seen, self._dates, self._policy = terms, seen, dates, policy
        self._made: dict[bool, Book] = {}
        self._lock = Lock()

    def of(self, block: pl.Series) -> Book:
        """Give the book that serves some of the dates."""
        with self._lock:
            if (era := block[0] >= UNITS_SINCE) not in self._made:
                own = self._dates.filter((self._dates >= UNITS_SINCE) == era)
                self._made = {era: Book(self._terms, self._seen, self._policy, own[0], own[-1])}
                finished("terms and schedules")
            return self._made[era]


class BlockReader:
    """Reads the blocks of a run of `dates`, each with the earlier rows that it looks back to."""

    def __init__(
        self, reader: InputReader, seen: pl.DataFrame, dates: pl.Series, policy: Policy
    ) -> None:
        self._reader = reader
        self._terms = terms = reader.terms(series_since(dates[0], policy), dates[-1])
        opens = policy.funds.basis == "opening" or reader.count("funds", "1", "basis = 'opening'")
        self._days_before = 1 + bool(policy.controls.blocking) + bool(opens)
        self._policy, self._books = policy, Books(terms, seen, dates, policy)
        self._laid_out: tuple[object, Snapshots] | None = None
        """The last snapshots, and what they were made for. The next block often has the same."""
        finished("reading inputs")

    def read(self, dates: pl.Series, *, with_positions: bool = False) -> Block:
        """Read one block, with each instrument under its own name.

        A valuation needs only its `snapshots`, so the far larger table of positions is left empty.
        """
        finished(WAITING)
        book, tables, snapshots, days = self.as_loaded(dates, with_positions=with_positions)
        finished("reading inputs")
        return Block(book, with_names_settled(tables), snapshots, days)

    def as_loaded(self, dates: pl.Series, *, with_positions: bool) -> Block:
        """Read the rows of one block. How far before it they begin depends on what funds hold."""
        with self._reader.opened():
            _, block = together(
                lambda: lay_out(self._books.of(dates)), lambda: self._block(dates, with_positions)
            )
        return block

    def _block(self, dates: pl.Series, with_positions: bool) -> Block:
        """Read the tables. Another thread is making the book, so it is asked for late."""
        asked, calendar = to_days(dates), calendar_of(self._terms.holidays)
        while True:
            days = pipeline.sessions(calendar, asked, self._days_before)
            span = date_of(days[0]), dates[-1]
            of_funds = self._reader.of_funds(*span)
            snapshots, positions = self._positions(dates, span, with_positions)
            needed = days_before(self._policy, of_funds["funds"], snapshots, int(asked[0]))
            if needed <= self._days_before:
                break
            self._days_before = needed
        book = self._books.of(dates)
        of_market = self._reader.of_market(pipeline.rows_to_read(book, days))
        book.known_since()  # While the pricers are being laid out, this thread is free.
        tables = replace(self._terms, positions=positions, **of_funds, **of_market)
        return Block(book, tables, snapshots, asked)

    def _positions(
        self, dates: pl.Series, span: tuple[date, date], with_table: bool
    ) -> tuple[Snapshots, pl.DataFrame]:
        key = dates[0] >= UNITS_SINCE, self._reader.positions_dates(*span)
        if self._laid_out and self._laid_out[0] == key and not with_table:
            return self._laid_out[1], self._terms.positions
        self._laid_out, table = None, self._reader.positions(*span)
        snapshots = Snapshots(resolved(table, self._terms.aliases), lambda: self._books.of(dates))
        self._laid_out = key, snapshots
        return snapshots, table if with_table else self._terms.positions
