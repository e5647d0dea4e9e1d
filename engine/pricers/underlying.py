"""What a derivative is written on: its price today, and what it costs to carry."""

from typing import NamedTuple

import numpy as np

from lastro.arrays import NO_DAY, Days, Floats, Ints
from lastro.arrays.labels import Labels
from lastro.instruments.terms import Terms
from lastro.market.lookups import Detail, Market
from lastro.market.prices import Prices
from lastro.messages import Message
from lastro.products.catalogue import Family
from lastro.products.curves import rates_curve


class Forward(NamedTuple):
    """forward = spot * exp(growth - carry)"""

    spot: Floats
    years: Floats
    growth: Floats
    """ln of what 1 grows to on the `curve` of the underlying's currency."""
    carry: Floats
    """ln of what the underlying earns meanwhile."""
    curve: Labels


def quoted_in(underlying: Terms) -> Labels:
    """Give the currency that each underlying is quoted in."""
    return underlying.currency.only(underlying.is_foreign).otherwise(
        Labels.repeat("BRL", len(underlying))
    )


def underlying_price(market: Market, ids: Ints) -> Prices:
    """Give each underlying's price. Its `level` is the spot, as its own market quotes it."""
    underlying, found = market.terms.of(ids), market.depend_on(ids, Detail.SETTLEMENT)
    is_allowed = underlying.is_of(Family.QUOTED, Family.CURRENCY, Family.FUTURE)
    market.fail(~is_allowed, Message.UNFIT_UNDERLYING, name=underlying.name)
    warn_of_splits(market, ids)
    return found.copy(level=np.where(np.isnan(found.level), found.value, found.level))


def warn_of_splits(market: Market, share: Ints) -> None:
    """Warn on a share's ex-date, since terms in `instruments` are never adjusted for a split."""
    if market.book.tables.corporate_actions.is_empty():
        return
    terms, (_, shares) = market.terms, market.corporate_actions(share, market.day_before)
    adjusts = (terms.is_of(Family.PRICE_LEG) & (terms.start != NO_DAY)) | (
        terms.product == "RECEIPT"
    )
    market.warn(
        terms.is_loaded & ~adjusts & (shares != 1),
        Message.UNDERLYING_SPLITS,
        name=terms.of(share).name,
    )


def forward(market: Market, ids: Ints, maturity: Days, *, clean: bool) -> Forward:
    """Carry each underlying to a maturity.

    A future's forward is its own price. A currency earns its coupon, and on the dirty coupon its
    spot is the PTAX of the business day before. Anything else earns the contract's `carry_pct`.
    """
    underlying, spot = market.terms.of(ids), underlying_price(market, ids).level
    is_currency = underlying.is_of(Family.CURRENCY)
    currency = underlying.currency.only(is_currency)
    years = market.years(market.day, maturity)
    ptax = market.ptax(currency, market.day if clean else market.day_before, "spot")
    curve = quoted_in(underlying).map(rates_curve)
    growth = market.log_growth(curve, maturity)
    coupon = market.log_growth(currency.map("{}-CLEAN".format) if clean else currency, maturity)
    earned = np.log1p(np.nan_to_num(market.terms.carry_pct) / 100) * years
    carry = np.where(is_currency, coupon, np.where(underlying.is_of(Family.FUTURE), growth, earned))
    spot = np.where(is_currency, ptax * underlying.scale, spot)
    market.note("Spot", spot)
    market.note("Growth of {curve} to expiry", np.exp(growth), curve=curve)
    market.note("Growth of what the underlying earns", np.exp(carry))
    return Forward(spot, years, growth, carry, curve)
