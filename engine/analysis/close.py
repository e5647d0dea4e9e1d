"""One date's results, together with the pricers that made them."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import cached_property

import polars as pl

from lastro.analysis.factors import risk_factors
from lastro.dates.calendar import calendar_of, to_dates, to_days
from lastro.errors import LastroError
from lastro.market.curves.curve import Curve
from lastro.pipeline import Valuation
from lastro.pricers.book import Book
from lastro.pricers.desk.sums import MARGINED
from lastro.pricers.marks import at_their_rates
from lastro.pricers.universe import book_of
from lastro.products.desk.catalogue import Family
from lastro.products.federal.catalogue import CASH


class Close:
    """`results` has the one `day`. The pricers also know the names that are `wanted`."""

    def __init__(self, results: Valuation, day: date, wanted: Iterable[pl.Series] = ()) -> None:
        self.results, self.date, self._wanted = results, day, [pl.Series([CASH]), *wanted]
        self.calendar = calendar_of(results.inputs.holidays)
        self.session: date = to_dates(self.calendar.latest_open(to_days(pl.Series([day]))))[0]
        """The business day whose market it has: an earlier one, if it is a holiday."""

    def day_before(self) -> "Close":
        """The close from which its opening prices were made. It has no results of its own."""
        before = to_dates(self.calendar.day_before(to_days(pl.Series([self.session]))))[0]
        prices = self.results.prices
        return Close(
            replace(self.results, prices=prices.clear()),
            before,
            [*self._wanted, prices["instrument"]],
        )

    def book_on(self, dates: pl.Series) -> Book:
        """The pricers of all its names, on consecutive business days."""
        inputs = self.results.inputs
        named = (
            rows["instrument"] for rows in (inputs.quotes, inputs.positions, self.results.prices)
        )
        seen = pl.concat([names.unique() for names in (*named, *self._wanted)]).to_frame(
            "instrument"
        )
        return book_of(inputs, dates, self.results.policy, seen.with_columns(date=dates[0]))[0]

    @cached_property
    def book(self) -> Book:
        """On the date alone, so that a row of its grid is an `id`."""
        return self.book_on(pl.Series("date", [self.session]))

    @cached_property
    def terms(self) -> pl.DataFrame:
        """By `id`: what each instrument is, and what moves it."""
        return risk_factors(self.book)

    @cached_property
    def grid(self) -> pl.DataFrame:
        """The date priced again, which must give what was stored."""
        grid = self.book.grid()
        stored = self.results.prices.filter(pl.col("method") != "quota", basis="closing")
        now = grid["price"].gather(stored.select(self.book.id_of(pl.col("instrument"))).to_series())
        if (other := stored.filter(stored["price"].ne_missing(now))).height:
            raise LastroError(
                f"the stored price of {other['instrument'][0]} on {self.date} is not what this "
                f"version of Lastro gives: value that date again"
            )
        return grid

    @cached_property
    def marks(self) -> pl.DataFrame:
        """By `id`: the figures at which each was priced. Amounts are floats, in reais.

        `level` is a quoted asset's price in its own market, or a future's settlement.
        """
        price, gross = (pl.col(name) / 1e8 for name in ("units", "gross"))
        grid, family = self.grid, self.terms["family"]
        quoted = (family == Family.QUOTED) & (pl.col("method") != "underlying")
        return at_their_rates(grid).hstack(
            grid.select(
                "method",
                "rule",
                "reason",
                "volatility_pct",
                price=price,
                gross=gross,
                worth=pl.col("worth") / 1e8,
                kept=1 - pl.col("provision_pct").fill_null(0) / 100,
                model=pl.col("model_price").cast(pl.Float64),
                fx_rate=pl.col("fx_rate").fill_null(1),
                level=pl.when(quoted)
                .then(gross / pl.col("fx_rate").fill_null(1))
                .when(family.is_in(MARGINED))
                .then(gross),
                point_value=(pl.col("notional").cast(pl.Float64) / price).fill_nan(None),
            )
        )

    def id_of(self, name: str) -> int | None:
        """None for a name that the book does not know."""
        return self.terms["instrument"].index_of(name)

    def term(self, name: str) -> pl.Expr:
        """A column of `terms`, for each row's `id`."""
        return pl.lit(self.terms[name]).gather(pl.col("id"))

    def curve(self, name: str) -> tuple[Curve, int]:
        """A curve, and the date's slot in it."""
        curves = self.book.bonds.curves
        return curves.get(name), int(curves.dates.slots_of(self.book.dates.to_frame())[0])
