"""The pricer of shares, fund quotas, crypto assets and all else that is worth its quoted price."""

import numpy as np

from lastro.arrays import coalesce, is_known, only
from lastro.instruments.terms import Terms
from lastro.market.lookups import Detail, Market
from lastro.market.prices import Marks, Prices
from lastro.pricers.interface import MarkedBy, Pricer
from lastro.pricers.underlying import warn_of_splits
from lastro.schemas.vocabulary import Method


class QuotedAssets(Pricer):
    """price = the mark in its own market * the exchange rate"""

    marked_by = MarkedBy.LAST_PRICE

    def price(self, asset: Terms, market: Market, mark: Marks) -> Prices:
        is_marked = is_known(mark.level)
        fx_rate = market.exchange_rate(asset.currency.only(is_marked))
        label = "Times the {code} exchange rate, {rate}"
        market.step(label, mark.level * fx_rate, code=asset.currency, rate=fx_rate)
        prices = Prices(
            len(asset),
            price_e8=mark.price_e8,
            level=mark.level,
            value=mark.level * coalesce(fx_rate, 1.0),
            foreign_price=only(asset.is_foreign, mark.level),
            fx_rate=fx_rate,
        )
        if len(rows := np.flatnonzero(~is_marked & (asset.underlying >= 0))):
            prices.put(rows, _from_underlying(asset[rows], market[rows]))
        if len(rows := np.flatnonzero(asset.quoted_in >= 0)):
            prices.put(rows, _crossed(asset[rows], market[rows], prices[rows]))
        return prices


def _from_underlying(asset: Terms, market: Market) -> Prices:
    """Price assets with no quote from their underlying.

    A BDR or receipt is worth its shares, and a right what they are worth over its strike.
    """
    share = market.depend_on(asset.underlying, Detail.SETTLEMENT)
    warn_of_splits(market, asset.underlying)
    market.step("The price of {name}", share.value, name=asset.of(asset.underlying).name)
    net = (share.value - np.nan_to_num(asset.strike)).clip(0)
    market.step("Less its strike, to no less than zero", net, is_known(asset.strike))
    value = net * coalesce(asset.multiplier, 1.0)
    market.step(
        "Times the {count} shares that it stands for", value, value != net, count=asset.multiplier
    )
    kept = share.select("foreign_price", "fx_rate", "source", "quote_day")
    return kept.copy(value=value, method=Method.UNDERLYING.number)


def _crossed(asset: Terms, market: Market, own: Prices) -> Prices:
    """Price a crypto asset in another. With no quote, the cross is the ratio of their prices."""
    rate = market.depend_on(asset.quoted_in, Detail.SETTLEMENT).value
    name = asset.of(asset.quoted_in).name
    crossed = market.step(
        "Times the price of {name}, {rate}", own.level * rate, name=name, rate=rate
    )
    value = coalesce(crossed, own.value)
    return own.copy(
        value=value, level=value, foreign_price=coalesce(own.level, value / rate), fx_rate=rate
    )
