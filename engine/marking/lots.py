"""The prices that belong to a lot and not to the market: held to maturity, or traded on the day."""

import numpy as np

from lastro.arrays import NEVER, NULL, Floats
from lastro.findings import has_code
from lastro.market.lookups import Detail, Market
from lastro.market.prices import Marks, Prices
from lastro.marking.committee import less_provision
from lastro.messages import Message
from lastro.pricers.families import price_at
from lastro.pricers.futures.pricing import trade_day_margin
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import Method


def held_to_maturity(market: Market, close: Prices, rate_pct: Floats) -> Prices:
    """Price bonds and papers at the rates at which they were bought.

    The market does not move them. A provision does, and so does a price that the committee gives.
    """
    cannot_be_held = ~market.terms.is_fixed_income | (market.terms.maturity == NEVER)
    stands = (close.method == Method.DECIDED.number) | has_code(close.finding, Code.IN_DEFAULT)
    prices = close.select("rate_kind", "duration_days", "finding").copy(
        price_e8=close.price_before_provision_e8
    )
    market.step_e8("The committee's price is applied", prices.price_e8, stands)
    if len(rows := np.flatnonzero(~cannot_be_held & ~stands)):
        found = price_at(market[rows], Marks(len(rows), rate_pct=rate_pct[rows]))
        prices.put(rows, found, ["price_e8", "rate_kind", "duration_days", "finding"])

    in_other_terms = has_code(prices.finding, Code.AMBIGUOUS_RATE)
    why = np.where(
        in_other_terms,
        market.findings(in_other_terms, Message.HTM_RATE_IN_OTHER_TERMS),
        prices.finding,
    )
    why = np.where(
        cannot_be_held, market.findings(cannot_be_held, Message.CANNOT_BE_HELD_TO_MATURITY), why
    )
    is_decided = (why == 0) & (close.decision_note != 0)
    why += market.findings(
        is_decided, Message.DECISION_NOTE, note=market.book.texts.labels(close.decision_note)
    )
    price_e8 = np.where(
        cannot_be_held, NULL, less_provision(market, prices.price_e8, close.provision_pct)
    )
    finding = market.findings(why != 0, Message.AT_PURCHASE_RATE, pct=rate_pct, cause=why)
    return prices.copy(
        price_e8=price_e8, unit_value_e8=price_e8, rate_pct=rate_pct, finding=finding
    )


def traded_on_the_day(market: Market, trade_price: Floats, trade_rate_pct: Floats) -> Prices:
    """Give the `price_e8` at which futures were traded, and their margins to that day's close."""
    close = market.price_of(market.id, market.day, Detail.POINT_VALUE)
    market.adopt(close.finding, close.severity)
    price_e8, margin_e8 = trade_day_margin(market.terms, market, close, trade_price, trade_rate_pct)
    return Prices(len(market), price_e8=price_e8, unit_value_e8=margin_e8, finding=market.finding)
