"""The pricer of FRC, FRM and FRP: trades that B3 turns into positions in futures."""

import numpy as np

from lastro.arrays import is_known
from lastro.arrays.labels import Labels
from lastro.instruments.terms import Terms
from lastro.market.lookups import Detail, Market
from lastro.market.prices import Marks, Prices
from lastro.messages import Message
from lastro.pricers.interface import MarkedBy, Pricer
from lastro.products.futures import DOLLARS_A_QUOTE
from lastro.schemas.vocabulary import Method


class FutureTrades(Pricer):
    """price = the long future - the short future / the growth of the traded rate between them

    On the day of the trade the two cancel. An FRP is one dollar future, opened at PTAX plus points.
    """

    marked_by = MarkedBy.NOTHING

    def price(self, trade: Terms, market: Market, mark: Marks) -> Prices:
        is_new, prices = market.day == trade.issue_date, Prices(len(trade))
        if len(rows := np.flatnonzero(~is_new)):
            prices.put(rows, _combined(trade[rows], market[rows], Detail.MARGIN))
        if len(rows := np.flatnonzero(is_new)):
            new, points = market[rows], trade.strike[rows]
            found = _combined(trade[rows], new, Detail.POINT_VALUE)
            ptax = new.fixing(
                Labels.repeat("USD", len(rows)).only(is_known(points)), new.day, "trade"
            )
            prices.put(
                rows, found.copy(previous_value=np.nan_to_num(ptax * DOLLARS_A_QUOTE + points))
            )
        return prices


def _combined(trade: Terms, market: Market, detail: Detail) -> Prices:
    long = market.depend_on(trade.underlying, detail)
    short = market.depend_on(trade.pay_underlying, detail)
    far = trade.of(trade.underlying)
    near = trade.of(trade.pay_underlying)
    has_short = trade.pay_underlying >= 0
    market.fail(has_short & (near.maturity >= far.maturity), Message.FUTURES_IN_WRONG_ORDER)
    rate = trade.rate_pct / 100
    years = market.on(trade.issue_date).years(near.maturity, far.maturity)
    simple = 1 + rate * (far.maturity - near.maturity) / 360
    growth = np.where(far.compounding == "simple", simple, (1 + rate) ** years)
    market.note("Growth of the traded rate between the two expiries", growth, has_short)
    market.step("Long {name}", long.value, name=far.name)
    value = long.value - np.where(has_short, short.value / growth, 0)
    return Prices(
        len(trade),
        value=market.step("Short {name}, over that growth", value, has_short, name=near.name),
        previous_value=long.previous_value - np.where(has_short, short.previous_value / growth, 0),
        point_value=long.point_value,
        method=Method.SUM.number,
    )
