"""A run's dates in blocks, each with the book and the inputs that value it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from lastro import pipeline
from lastro.arrays import Days, Ints
from lastro.arrays.conversions import date_of, day_of, to_days
from lastro.dates.calendar import Calendar
from lastro.funds.ledger import days_before
from lastro.instruments.book import Book
from lastro.marking.lookback import series_since
from lastro.outputs.results import Results
from lastro.policy import Policy
from lastro.products.names import resolved, with_names_settled
from lastro.products.tickers import UNITS_SINCE
from lastro.schemas.inputs import Inputs
from lastro.stages import finished
from lastro.store.reading import InputReader

BLOCK_ROWS = 3_000_000
"""About how many prices, NAVs, quotes and lots make one block."""
_MOST_DATES = 200


class Block(NamedTuple):
    """Some consecutive days, and all that it takes to value them."""

    book: Book
    tables: Inputs
    days: Days

    def value(self) -> Results:
        """Value the days."""
        return pipeline.value_block(*self)


def split(dates: pl.Series, calendar: Calendar, rows: Ints, at_least: int = 1) -> list[pl.Series]:
    """Split dates by the `rows` that each brings, at gaps, and where tickers changed meaning."""
    days = to_days(dates)
    size = min(BLOCK_ROWS, rows.sum() / at_least)
    opens = np.diff((rows.cumsum() - rows) // size, prepend=-1) > 0
    opens[1:] |= (np.diff(calendar.ordinal[days]) > 1) | np.diff(days >= day_of(UNITS_SINCE))
    starts = np.flatnonzero(opens).tolist()
    return [
        dates[first : min(first + _MOST_DATES, stop)]
        for start, stop in zip(starts, [*starts[1:], len(days)], strict=True)
        for first in range(start, stop, _MOST_DATES)
    ]


class Books:
    """Makes the book for a run of `dates`: once, or twice if they span a change in B3's tickers."""

    def __init__(self, terms: Inputs, seen: pl.DataFrame, dates: pl.Series, policy: Policy) -> None:
        self._terms, self._seen, self._dates, self._policy = terms, seen, dates, policy
        self._made: dict[bool, Book] = {}

    def of(self, block: pl.Series) -> Book:
        """Give the book that serves some of the dates."""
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
        self._positions = terms.positions, terms.positions
        """The last that were read, as they were loaded and under their instruments' own names."""
        finished("reading inputs")
        self._books = Books(terms, seen, dates, policy)

    def read(self, dates: pl.Series) -> Block:
        """Read one block, with each instrument under its own name."""
        loaded = self.as_loaded(dates)
        named = with_names_settled(replace(loaded, positions=loaded.positions.clear()))
        finished("reading inputs")
        return Block(
            self._books.of(dates), replace(named, positions=self._positions[1]), to_days(dates)
        )

    def as_loaded(self, dates: pl.Series) -> Inputs:
        """Read the rows of one block. How far before it they begin depends on what funds hold."""
        book, asked = self._books.of(dates), to_days(dates)
        with self._reader.opened():
            while True:
                days = pipeline.sessions(book, asked, self._days_before)
                of_funds = self._reader.of_funds(date_of(days[0]), dates[-1])
                if (positions := of_funds["positions"]) is not self._positions[0]:
                    self._positions = positions, resolved(positions, self._terms.aliases)
                tables = replace(self._terms, **of_funds | {"positions": self._positions[1]})
                if (needed := days_before(book, tables, int(asked[0]))) <= self._days_before:
                    break
                self._days_before = needed
            of_market = self._reader.of_market(pipeline.rows_to_read(book, days))
        return replace(self._terms, **of_funds, **of_market)
