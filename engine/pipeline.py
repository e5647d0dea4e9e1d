"""The steps of a valuation, in order. End of day is a backfill of one date."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import polars as pl

from lastro.controls.funds import blocked_funds, funds_without_positions
from lastro.controls.prices import graded, price_exceptions
from lastro.funds.holdings import holdings
from lastro.funds.nav import value_funds
from lastro.policy import Policy
from lastro.pricers.book import price_grid
from lastro.pricers.context import Context
from lastro.schemas.columns import FIRST_DATE, dtypes
from lastro.schemas.inputs import Inputs
from lastro.schemas.outputs import OUTPUTS


@dataclass(frozen=True, eq=False)
class Valuation:
    """The output tables of a valuation."""

    prices: pl.DataFrame
    nav: pl.DataFrame
    exceptions: pl.DataFrame
    policy: Policy = field(repr=False)
    _positions: pl.DataFrame = field(repr=False)

    @cached_property
    def holdings(self) -> pl.DataFrame:
        """Every lot on every date. Worked out on first use, as it can be very large."""
        return holdings(self._positions, self.prices, self.nav, self.policy)


def value(tables: Inputs, dates: pl.Series, policy: Policy, seen: pl.DataFrame) -> Valuation:
    """Value the book on business days given in order.

    `seen` has each `instrument` and the `date` of a quote or position in it, the earliest at least.
    An instrument is priced from then, or from its issue if its terms are loaded, to its maturity.
    """
    first: date = dates[0]
    last: date = dates[-1]
    known = _known(tables.instruments, seen)
    names = known["instrument"]
    context = Context(names, first, last, tables, policy)

    quotes = tables.quotes.filter(pl.col("date").is_between(first, last))
    grid = graded(price_grid(context, dates, quotes, policy), policy)
    nav, held = value_funds(tables.positions, tables.funds, grid, names, dates, policy)

    live = (
        (pl.col("date") >= pl.lit(known["since"]).gather("id"))
        & (pl.col("date") < context.term("maturity")).fill_null(True)
        & context.term("product").is_not_null()
    )
    prices = grid.with_columns(held=held).filter(live | pl.col("quoted") | pl.col("held"))
    of_prices = price_exceptions(prices, context)
    exceptions = [
        of_prices,
        blocked_funds(nav, grid["instrument"], of_prices),
        funds_without_positions(tables.funds, nav, dates),
    ]
    return Valuation(
        _finished("prices", prices),
        _finished("nav", nav),
        _finished("exceptions", pl.concat(exceptions)),
        policy,
        tables.positions,
    )


def _known(instruments: pl.DataFrame, seen: pl.DataFrame) -> pl.DataFrame:
    """Each `instrument` in order, and `since` when it is priced."""
    listed = instruments.select("instrument", since=pl.col("issue_date").fill_null(FIRST_DATE))
    unlisted = (
        seen.group_by("instrument")
        .agg(since=pl.col("date").min())
        .join(listed, on="instrument", how="anti")
    )
    return pl.concat([listed, unlisted]).sort("instrument")


def _finished(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    schema, order = OUTPUTS[name]
    columns = dtypes(schema)
    return frame.select(columns.names()).cast(columns).sort(order)
