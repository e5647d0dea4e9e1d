"""One date's results, together with the book and the market that made them."""

from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from lastro.analysis.factors import risk_factors
from lastro.arrays import Days, Ints, coalesce, only
from lastro.arrays.conversions import as_labels, date_of, day_of, nullable, to_amounts
from lastro.errors import LastroError
from lastro.exact.amounts import in_reais
from lastro.findings import has_code
from lastro.instruments.book import Book
from lastro.market.curves.curve import Curve
from lastro.market.data import MarketData
from lastro.market.prices import Marks, Prices
from lastro.marking.marker import Marker
from lastro.marking.rules.conversions import at_their_rates
from lastro.outputs.results import Valuation
from lastro.pricers.families import market_data
from lastro.products.catalogue import Family
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import Method


class Close:
    """`results` has the one `day`. Its arrays and frames have a row for each id of the `book`."""

    def __init__(self, results: Valuation, day: date, book: Book) -> None:
        self.results, self.date, self.book, self.calendar = results, day, book, book.calendar
        self.days: Days = self.calendar.latest_open(np.array([day_of(day)], np.int32))
        self.session = date_of(self.days[0])
        """The business day whose market it has: an earlier one, if it is a holiday."""
        self.data = self.market_on(self.days)

    def day_before(self) -> "Close":
        """Give the close from which its opening prices were made. It has no results of its own."""
        results = replace(self.results, prices=self.results.prices.clear())
        return Close(results, date_of(self.calendar.day_before(self.days)[0]), self.book)

    def market_on(self, days: Days) -> MarketData:
        """Make the market of some consecutive business days, from the same inputs."""
        return market_data(self.book, self.results.inputs, days)

    @cached_property
    def terms(self) -> pl.DataFrame:
        """What each instrument is, and what moves it."""
        return risk_factors(self.book)

    @cached_property
    def marker(self) -> Marker:
        """The marker of the date, with every instrument priced."""
        marker = Marker(self.data)
        marker.price_grid()
        return marker

    @cached_property
    def prices(self) -> Prices:
        """The date priced again, which must give what was stored."""
        prices = self.marker.price(self.book.terms.id, np.repeat(self.days, self.book.size))
        stored = self.results.prices.filter(pl.col("method") != "quota", basis="closing")
        now = prices.at(self.book.ids_of(stored["instrument"])).price_e8
        if (differs := to_amounts(stored["price"]) != now).any():
            raise LastroError(
                f"the stored price of {stored['instrument'][int(differs.argmax())]} on {self.date} "
                "is not what this version of Lastro gives: value that date again"
            )
        return prices

    @cached_property
    def marks(self) -> Marks:
        """The rate, level or volatility at which each instrument was priced.

        A `level` is a quoted asset's price in its own market, or a future's settlement.
        """
        prices, terms = self.prices, self.book.terms
        is_quoted = terms.is_of(Family.QUOTED) & (prices.method != Method.UNDERLYING.number)
        fx_rate = np.where(is_quoted, coalesce(prices.fx_rate, 1.0), 1.0)
        level = in_reais(prices.price_before_provision_e8) / fx_rate
        return at_their_rates(prices).copy(
            level=only(is_quoted | terms.is_margined, level), volatility_pct=prices.volatility_pct
        )

    @cached_property
    def amounts(self) -> pl.DataFrame:
        """Each price and what goes with it, as floats in reais."""
        prices = self.prices
        floats = {
            "price": in_reais(prices.price_e8),
            "before_provision": in_reais(prices.price_before_provision_e8),
            "unit_value": in_reais(prices.unit_value_e8),
            "model_price": in_reais(prices.model_price_e8),
            "unprovisioned": 1 - np.nan_to_num(prices.provision_pct) / 100,
            "fx_rate": coalesce(prices.fx_rate, 1.0),
            "level": self.marks.level,
            "point_value": prices.point_value,
            "duration_days": prices.duration_days,
        }
        return pl.DataFrame(
            {name: nullable(values) for name, values in floats.items()}
        ).with_columns(
            id=self.book.terms.id,
            method=as_labels(prices.method, Method).to_series(),
            has_matured=has_code(prices.finding, Code.MATURED),
        )

    def ids_of(self, names: pl.Series) -> pl.Series:
        """Give each name's id, or null."""
        return pl.Series("id", self.book.ids_of(names)).replace(-1, None)

    def ids_in(self, other: "Close") -> Ints:
        """Give the id that each instrument has in another close's book, or -1."""
        return other.book.ids_of(self.book.names)

    def term(self, name: str) -> pl.Expr:
        """Give a column of `terms`, for each row's `id`."""
        return pl.lit(self.terms[name]).gather(pl.col("id"))

    def components(self) -> pl.DataFrame:
        """List the `id` of each sum, the id of each `component`, and its `quantity`."""
        listed = self.book.tables.components
        return listed.select(
            id=self.ids_of(listed["instrument"]),
            component=self.ids_of(listed["component"]),
            quantity=pl.col("quantity").cast(pl.Float64),
        )

    def curve(self, name: str) -> tuple[Curve, int]:
        """Give a curve, and the date's slot in it."""
        curves = self.data.curves()
        return curves.get(name), int(curves.dates.slot[self.days[0]])
