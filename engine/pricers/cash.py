"""Reais, foreign currencies, and the names that nothing is known of."""

import numpy as np
import polars as pl

from lastro.exact.amounts import E8
from lastro.instruments.terms import Terms
from lastro.market.lookups import Market
from lastro.market.prices import Marks, Prices
from lastro.messages import Message
from lastro.pricers.interface import MarkedBy, Pricer
from lastro.products.futures import feeds_a_curve
from lastro.products.tickers import is_derivative_ticker
from lastro.schemas.vocabulary import Method, PriceRule


class Cash(Pricer):
    """A real is worth a real."""

    marked_by = MarkedBy.RATE

    def price(self, cash: Terms, market: Market, mark: Marks) -> Prices:
        one = market.step_e8("One real", np.full(len(cash), E8))
        return Prices(
            len(cash), price_e8=one, model_price_e8=one, value=1.0, method=Method.CASH.number
        )


class Currencies(Pricer):
    """A currency is worth the day's own exchange rate. An older one is never used."""

    marked_by = MarkedBy.NOTHING

    def price(self, currency: Terms, market: Market, mark: Marks) -> Prices:
        rate = market.exchange_rate(currency.currency)
        market.step("The {code} exchange rate", rate, code=currency.currency)
        label, scale = "Times the {units} units that it is quoted for", currency.scale
        level = market.step(label, rate * scale, scale != 1, units=scale)
        return Prices(
            len(currency),
            value=level,
            level=level,
            fx_rate=rate,
            method=Method.PUBLISHED.number,
            rule=PriceRule.PRIMARY.number,
            source=market.book.texts.code("fixings"),
            quote_day=market.day,
        )


class UnknownNames(Pricer):
    """A name with no terms has no price, unless the committee gives it one."""

    marked_by = MarkedBy.RATE

    def price(self, unknown: Terms, market: Market, mark: Marks) -> Prices:
        name = pl.lit(market.book.names.gather(unknown.id))
        shapes = pl.select(curve=feeds_a_curve(name), derivative=is_derivative_ticker(name))
        market.fail(shapes["curve"].to_numpy(), Message.ONLY_FEEDS_A_CURVE)
        market.fail(shapes["derivative"].to_numpy(), Message.TERMS_NOT_BUILT_IN)
        market.fail(market.is_priceable, Message.UNKNOWN_NAME)
        return Prices(len(unknown))
