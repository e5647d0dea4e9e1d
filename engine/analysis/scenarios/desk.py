"""The desk's pricers, with a scenario in each row's key.

Quoted assets and futures take their level from the scenario, and options their volatility. All that
is worked out from those goes through the pricer that valued it.
"""

from collections.abc import Callable
from functools import partial

import polars as pl

from lastro.analysis.scenarios.markets import Markets, currency_factors
from lastro.pricers.columns import nullable
from lastro.pricers.desk.context import KEY, Desk, Pricer
from lastro.pricers.desk.futures import combined
from lastro.pricers.desk.linked import price_fras, price_loans, price_price_legs
from lastro.pricers.desk.models import model_premiums
from lastro.pricers.desk.options import as_arrays, is_american, with_market, with_terms
from lastro.pricers.desk.pricing import by_family
from lastro.pricers.desk.quoted import at_their_levels, price_currencies
from lastro.pricers.desk.rows import floats, only
from lastro.pricers.desk.sums import MARGINED, price_sums
from lastro.pricers.desk.underlying import its, its_currency
from lastro.products.desk.catalogue import Family
from lastro.schemas.codes import CODE


class DeskInScenarios(Desk):
    """`fixed_income` values the rows of `id` and `scenario` that are not the desk's."""

    key = (*KEY, "scenario")

    def __init__(self, markets: Markets, fixed_income: Callable[[pl.DataFrame], pl.Series]) -> None:
        book = markets.close.book
        self._markets, self._book = markets, book

        def elsewhere(rows: pl.DataFrame) -> pl.DataFrame:
            asked = rows.select("scenario", id=book.id_of(pl.col("instrument")))
            as_it_closed = markets.close.marks["price"].gather(asked["id"])
            value = fixed_income(asked).fill_null(as_it_closed) if asked.height else as_it_closed
            return rows.with_columns(
                units=(value * 1e8).round().cast(pl.Int64),
                reason=pl.lit(None, CODE),
                message=pl.lit(None, pl.String),
            )

        underlyings: dict[Family, Pricer] = {
            Family.QUOTED: self._quoted_assets,
            Family.CURRENCY: price_currencies,
            Family.FUTURE: self._futures,
        }
        pricers: dict[Family, Pricer] = {
            **underlyings,
            Family.FUTURE_TRADE: partial(combined, pricer=self._futures),
            Family.OPTION: self._options,
            Family.LENDING: price_loans,
            Family.PRICE_LEG: price_price_legs,
            Family.FRA: price_fras,
            Family.SUM: price_sums,
        }
        super().__init__(
            book.desk_terms,
            book.tables,
            book.policy,
            lambda: markets.curves,
            elsewhere,
            partial(by_family, pricers=pricers),
            partial(by_family, pricers=underlyings),
        )

    def worth(self, rows: pl.DataFrame) -> pl.Series:
        """For rows of the book's `id` and a `scenario`."""
        close = self._markets.close
        found = self.price(
            rows.with_columns(instrument=close.term("instrument"), date=pl.lit(close.session))
        )
        margin = (pl.col("value") - pl.col("previous")) * pl.col("point_value")
        worth = pl.when(self.term("family").is_in(MARGINED)).then(margin).otherwise("value")
        return found.select(pl.when(pl.col("method") != "decided").then(worth)).to_series()

    def with_fixing(
        self, rows: pl.DataFrame, into: str, index: pl.Expr, on: pl.Expr
    ) -> pl.DataFrame:
        found = super().with_fixing(rows, into, index, on)
        return self._moved(found, into, index.cast(pl.String).str.head(3))

    def with_fx_rate(
        self, rows: pl.DataFrame, currency: pl.Expr, index: pl.Expr | None = None
    ) -> pl.DataFrame:
        found = self._book.desk.with_fx_rate(rows, currency, index)
        return self._moved(found, "fx_rate", currency)

    def _moved(self, rows: pl.DataFrame, column: str, currency: pl.Expr) -> pl.DataFrame:
        codes = rows.with_columns(code=currency)["code"]
        return rows.with_columns(
            pl.col(column) * currency_factors(self._markets, codes, rows["scenario"])
        )

    def _marks(self, rows: pl.DataFrame) -> pl.DataFrame:
        return self._markets.marks(
            rows.select("scenario", pl.col("id") + self._book.bonds.terms.height)
        )

    def _quoted_assets(self, rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
        marks = self._marks(rows)
        return at_their_levels(rows.with_columns(marks.select("level", "rule", "method")), desk)

    def _futures(self, rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
        marks = self._marks(rows).select(
            "level", "rule", "point_value", value="level", previous="gross", method=pl.lit("curve")
        )
        return self._moved(rows.with_columns(marks), "point_value", desk.term("currency"))

    def _options(self, rows: pl.DataFrame, desk: Desk) -> pl.DataFrame:
        def valued(some: pl.DataFrame) -> pl.DataFrame:
            volatility = floats(some, pl.col("volatility_pct").fill_null(0) / 100)
            steps = desk.policy.options.tree_steps
            premium = model_premiums(as_arrays(some), volatility, is_american(some), steps)
            size = pl.col("multiplier") * pl.col("fx_rate").fill_null(1)
            return some.with_columns(value=nullable(premium) * size, method=pl.lit("model"))

        rows = with_terms(rows, desk).with_columns(
            self._marks(rows).select("volatility_pct", "rule")
        )
        rows = with_market(desk.with_fx_rate(rows, its_currency(desk), its(desk, "fx_index")), desk)
        return only(rows, pl.col("volatility_pct").is_not_null() | (pl.col("years") == 0), valued)
