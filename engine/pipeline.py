"""The steps of a valuation, in order. End of day is a backfill of one date."""

from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from lastro.controls.funds import blocked_funds, funds_without_positions
from lastro.controls.prices import graded, opening_exceptions, price_exceptions, stray_events
from lastro.exact.scaled import from_units
from lastro.funds.holdings import holdings
from lastro.funds.nav import is_traded, value_funds
from lastro.policy import Policy
from lastro.pricers.book import Book
from lastro.products.desk.legs import with_legs
from lastro.products.desk.tickers import is_derivative_ticker
from lastro.products.futures import feeds_a_curve
from lastro.products.papers.terms import is_paper
from lastro.schemas.columns import FIRST_DATE, dtypes
from lastro.schemas.inputs import Inputs
from lastro.schemas.outputs import OUTPUTS


@dataclass(frozen=True, eq=False)
class Valuation:
    """The output tables of a valuation."""

    prices: pl.DataFrame
    curves: pl.DataFrame
    openings: pl.DataFrame
    nav: pl.DataFrame
    exceptions: pl.DataFrame
    policy: Policy = field(repr=False)
    _positions: pl.DataFrame = field(repr=False)

    @cached_property
    def holdings(self) -> pl.DataFrame:
        """Every lot on every date. Worked out on first use, as it can be very large."""
        return holdings(self._positions, self.prices, self.openings, self.nav, self.policy)


def value(tables: Inputs, dates: pl.Series, policy: Policy, seen: pl.DataFrame) -> Valuation:
    """Value the book on business days given in order.

    `seen` has each `instrument` and the `date` of a quote or position in it, the earliest at least.
    An instrument is priced from then, or from its issue if its terms are loaded, to its maturity.
    """
    given, tables = tables, with_legs(tables)
    known = _known(tables.instruments, seen)
    book = Book(known["instrument"], dates, tables, policy)
    names = book.instruments["instrument"]
    grid = graded(book.grid(), policy)
    openings = book.openings(
        tables.positions.filter(is_traded, pl.col("date").is_in(dates.implode()))
    )
    nav, held = value_funds(tables.positions, tables.funds, grid, openings, names, dates, policy)

    prices = grid.with_columns(held=held).filter(_is_listed(book, known) | pl.col("held"))
    curves = book.curves.table().filter(pl.col("date").is_in(dates.implode()))
    of_prices = pl.concat([price_exceptions(prices, book), opening_exceptions(openings)]).unique()
    exceptions = [
        of_prices,
        stray_events(given, dates),
        blocked_funds(nav, grid["instrument"], of_prices),
        funds_without_positions(tables.funds, nav, dates),
    ]
    return Valuation(
        _finished("prices", prices),
        _finished("curves", curves),
        _finished("openings", openings.with_columns(unit_value=from_units(pl.col("margin"), 8))),
        _finished("nav", nav),
        _finished("exceptions", pl.concat(exceptions)),
        policy,
        tables.positions,
    )


def _is_listed(book: Book, known: pl.DataFrame) -> pl.Expr:
    """Whether a row of the grid is in `prices` even if nobody holds it: it is live, or quoted.

    A contract with no terms whose quote only feeds a curve, or came with one of B3's files, is not.
    """
    name, is_known = pl.col("instrument"), pl.col("known")
    terms = book.instruments.join(known, on="instrument", how="left", maintain_order="left")
    terms = terms.with_columns(ours=is_known | ~(feeds_a_curve(name) | is_derivative_ticker(name)))
    since, ours = (pl.lit(terms[column]).gather("id") for column in ("since", "ours"))
    in_its_life = (pl.col("date") >= since) & (pl.col("date") < book.term("end")).fill_null(True)
    return (in_its_life & book.term("known") & pl.col("live")) | (pl.col("quoted") & ours)


def _known(instruments: pl.DataFrame, seen: pl.DataFrame) -> pl.DataFrame:
    """Each `instrument`, and `since` when it is priced."""
    start = pl.coalesce(pl.when(is_paper).then("accrual_start"), "issue_date", FIRST_DATE)
    listed = instruments.select("instrument", since=start)
    unlisted = (
        seen.group_by("instrument")
        .agg(since=pl.col("date").min())
        .join(listed, on="instrument", how="anti")
    )
    return pl.concat([listed, unlisted])


def _finished(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    schema, order = OUTPUTS[name]
    columns = dtypes(schema)
    absent = (pl.lit(None).alias(name) for name in columns if name not in frame.columns)
    return frame.with_columns(absent).select(columns.names()).cast(columns).sort(order)
