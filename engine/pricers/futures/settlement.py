"""A future's settlement price on a session: B3's, the one of its rate, or else the curves'."""

from decimal import Decimal

import numpy as np

from lastro.arrays import NEVER, NULL, Floats, Mask, coalesce, is_known, only
from lastro.exact.amounts import in_reais
from lastro.exact.rounding import as_written, settle
from lastro.findings import Severity, has_code
from lastro.instruments.terms import Terms
from lastro.market.lookups import Market
from lastro.market.prices import Marks, Prices
from lastro.messages import Message
from lastro.pricers.futures.carry import deflator
from lastro.pricers.underlying import forward
from lastro.products.catalogue import Family
from lastro.products.futures import FACE
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import DAYS_A_YEAR, Method

_RATE_PLACES = 3


def settlement(future: Terms, market: Market, mark: Marks, *, with_model: bool) -> Prices:
    """Give the `level` on each cell's day. `with_model` also prices the futures that are quoted."""
    market.adopt(mark.conflict)
    by_rate, quoted = future.compounding.is_known, coalesce(mark.level, in_reais(mark.price_e8))
    rate_pct = only(by_rate, mark.rate_pct)
    unquoted = np.isnan(quoted) & np.isnan(rate_pct)
    swapped = (rate_pct > 1000) | (by_rate & np.isnan(rate_pct) & (quoted < 100))
    market.fail(swapped, Message.FUTURE_QUOTE_IMPOSSIBLE)
    was_sound = market.is_priceable
    market.step("The settlement price", quoted)

    found = Prices(len(future))
    if len(rows := np.flatnonzero(by_rate & was_sound)):
        found.put(rows, _by_rate(future[rows], market[rows], quoted[rows], rate_pct[rows]))
    if len(rows := np.flatnonzero(~by_rate & was_sound & (unquoted | with_model))):
        attempt = market[rows].attempt()
        attempt.trace = market.trace if unquoted[rows[0]] else None
        theoretical = _theoretical(future[rows], attempt)
        theoretical.clear(~attempt.is_priceable, ["model_value", "curve"])
        found.put(rows, theoretical)
        market[rows].merge(attempt, unquoted[rows])
    lacks_more = (
        unquoted & was_sound & ~market.is_priceable & ~has_code(market.finding, Code.NO_QUOTE)
    )
    why = market.findings(lacks_more, Message.NO_THEORETICAL_PRICE, cause=market.finding)
    market.overrule(lacks_more, why, Severity.NO_PRICE)
    market.warn(unquoted, Message.THEORETICAL_PRICE)
    methods = [Method.PUBLISHED.number, Method.CURVE.number]
    return found.copy(
        level=coalesce(quoted, found.model_value),
        price_e8=mark.price_e8,
        published_price_e8=np.where(is_known(rate_pct), mark.price_e8, NULL),
        previous_value=in_reais(mark.previous_price_e8),
        method=np.select([is_known(quoted), unquoted], methods, Method.YIELD.number),
    )


def pu_at(future: Terms, market: Market, rate_pct: Floats) -> Floats:
    """Give R2(100,000 / (1 + rate) ** (du / 252)), or over 1 + rate * dc / 360 at a simple rate."""
    is_simple, years = future.compounding == "simple", _years(future, market)
    growth = np.where(
        is_simple, 1 + rate_pct / 100 * years, np.exp(np.log1p(rate_pct / 100) * years)
    )

    def exact(row: int) -> Decimal:
        rate, year = as_written(rate_pct[row]) / 100, 360 if is_simple[row] else DAYS_A_YEAR
        term = Decimal(round(years[row] * year)) / year
        return FACE * 100 / (1 + rate * term if is_simple[row] else (1 + rate) ** term)

    market.note("Calendar days to expiry, of 360 a year", (years * 360).round(), is_simple)
    market.note("Business days to expiry", (years * DAYS_A_YEAR).round(), ~is_simple)
    market.note("Discount factor", 1 / growth)
    market.step(f"{FACE:,} times the discount factor", FACE / growth)
    is_sensible = (growth > 1e-4) & (growth < 1e6)
    cents = settle(FACE * 100 / np.where(is_sensible, growth, 1), 1e-14, exact, rounded=True)
    return only(is_sensible, market.step("Rounded to the cent", cents / 100))


def _years(future: Terms, market: Market) -> Floats:
    by_days = (market.or_today(future.maturity) - market.day) / 360
    return np.where(
        future.compounding == "simple", by_days, market.years(market.day, future.maturity)
    )


def _rate_pct(log: Floats, years: Floats, is_simple: Mask | bool) -> Floats:
    """Give a growth as B3 writes its rate. With no time left, any rate will do."""
    rate = np.where(is_simple, (np.exp(log) - 1) / years, np.exp(log / years) - 1)
    scaled = rate * 100 * 10**_RATE_PLACES
    return np.where(years > 0, np.trunc(scaled + np.copysign(0.5, scaled)) / 10**_RATE_PLACES, 0.0)


def _by_rate(future: Terms, market: Market, quoted: Floats, rate_pct: Floats) -> Prices:
    unquoted = np.isnan(quoted) & np.isnan(rate_pct)
    curve = future.curve.only(unquoted)
    market.fail(unquoted & ~curve.is_known, Message.FUTURE_NOT_QUOTED)
    log = coalesce(np.log(FACE / quoted), market.log_growth(curve, future.maturity))
    rate_pct = coalesce(
        rate_pct, _rate_pct(log, _years(future, market), future.compounding == "simple")
    )
    market.note("Rate, in % a year", rate_pct)
    pu = pu_at(future, market if np.isnan(quoted[0]) else market.without_steps(), rate_pct)
    market.fail(np.isnan(pu) & np.isnan(quoted), Message.FUTURE_RATE_SENSELESS)
    return Prices(
        len(future), model_value=pu, rate_pct=rate_pct, curve=market.book.texts.codes(curve)
    )


def _theoretical(future: Terms, market: Market) -> Prices:
    """Carry the underlying, or the index, to the future's expiry."""
    of_an_index = future.curve.is_known
    market.fail(
        (future.maturity == NEVER) | ((future.underlying < 0) & ~of_an_index),
        Message.FUTURE_NOT_QUOTED,
    )
    found = Prices(len(future))
    for where, formula in ((of_an_index, _of_an_index), (~of_an_index, _of_an_asset)):
        if len(rows := np.flatnonzero(where & market.is_priceable)):
            found.put(rows, formula(future[rows], market[rows]))
    market.step("Carried to expiry on the curves", found.model_value)
    scale = 10.0**future.decimals
    rounded = np.floor(found.model_value * scale + 0.5) / scale
    return found.copy(
        model_value=market.step("Rounded at {places} decimals", rounded, places=future.decimals)
    )


def _of_an_asset(future: Terms, market: Market) -> Prices:
    """Give the forward: spot * growth / carry. B3's currencies take both rates at 3 decimals."""
    spot, years, growth, carry, curve = forward(
        market, future.underlying, future.maturity, clean=False
    )
    by_days = (future.maturity - market.day) / 360
    pre = (1 + _rate_pct(growth, years, False) / 100) ** years
    coupon = 1 + _rate_pct(carry, by_days, True) / 100 * by_days
    as_b3_does = future.of(future.underlying).is_of(Family.CURRENCY) & ~future.is_loaded
    spot = market.step(
        "The spot of {name}", spot * future.scale, name=future.of(future.underlying).name
    )
    value = spot * np.where(as_b3_does, pre / coupon, np.exp(growth - carry))
    return Prices(len(future), model_value=value, curve=market.book.texts.codes(curve))


def _of_an_index(future: Terms, market: Market) -> Prices:
    """Give the forward: pro rata index * pré growth / the index's coupon (Cyrnel 4.5.2.5)."""
    spot = market.step(
        "The spot of {name}", deflator(market, future.curve, market.day), name=future.curve
    )
    growth, coupon = (market.log_growth(curve, future.maturity) for curve in ("PRE", future.curve))
    return Prices(
        len(future),
        model_value=spot * np.exp(growth - coupon),
        curve=market.book.texts.codes(future.curve),
    )
