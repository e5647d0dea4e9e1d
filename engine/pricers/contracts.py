"""Contracts with a formula of their own: stock loans, legs that follow a price, and FRAs."""

import numpy as np

from lastro.arrays import Floats, Mask, coalesce, is_known, marked, only
from lastro.arrays.labels import Labels
from lastro.exact.amounts import round_e8
from lastro.instruments.book import Book
from lastro.instruments.terms import Terms
from lastro.kernels.conventions import ACTUAL_360, year_fractions
from lastro.market.fixings import FOREIGN_HOLIDAYS, term_rate
from lastro.market.lookups import Market
from lastro.market.prices import Marks, Prices
from lastro.memo import remembered
from lastro.messages import Message
from lastro.pricers.interface import MarkedBy, Pricer
from lastro.pricers.underlying import quoted_in, underlying_price
from lastro.products.catalogue import Family
from lastro.products.curves import rates_curve
from lastro.products.papers.terms import DEFAULT_LAG, Indexer
from lastro.schemas.vocabulary import DAY_COUNTS, Method, RateKind


class StockLoans(Pricer):
    """price = the share to get back + face * ((1 + fee) ** (du elapsed / 252) - 1)

    The borrower owes both. A LENDING-FEE is the fee alone.
    """

    marked_by = MarkedBy.OWN_QUOTE

    def price(self, loan: Terms, market: Market, mark: Marks) -> Prices:
        growth, accrual = 1 + loan.rate_pct / 100, market.policy.lending.accrual
        elapsed, term = (market.years(loan.start, day) for day in (market.day, loan.maturity))
        earned = (
            growth**elapsed - 1 if accrual == "compounded" else (growth**term - 1) * elapsed / term
        )
        fx_rate = market.exchange_rate(quoted_in(loan.of(loan.underlying)))
        market.note("Face", loan.face)
        market.note(f"Fee, in % a year, {accrual.replace('_', ' ')}", loan.rate_pct)
        market.note(
            "Business days since {day}",
            market.business_days(loan.start, market.day),
            day=loan.start,
        )
        market.note("Exchange rate", fx_rate)
        fee = market.step("The fee accrued", loan.face * earned * coalesce(fx_rate, 1.0))
        value = fee.copy()
        if len(rows := np.flatnonzero(loan.product == "LENDING")):
            value[rows] += underlying_price(market[rows], loan.underlying[rows]).value
            market.step("One {name} to get back", value, name=loan.of(loan.underlying).name)
        return Prices(
            len(loan),
            value=value,
            accrued_interest_e8=round_e8(fee),
            fx_rate=fx_rate,
            method=Method.ACCRUAL.number,
        )


class PriceLegs(Pricer):
    """price = face * spot / base * (1 + rate) ** term / ((1 + carry) * (1 + spread)) ** term left

    A future's price is one for later, so it is discounted on the pré curve too. Splits since the
    start are undone.
    """

    marked_by = MarkedBy.OWN_QUOTE

    def price(self, leg: Terms, market: Market, mark: Marks) -> Prices:
        underlying = leg.of(leg.underlying)
        spot = underlying_price(market, leg.underlying).level
        not_a_spread = (mark.rate_kind != 0) & (mark.rate_kind != RateKind.SPREAD.number)
        market.fail(not_a_spread, Message.PRICE_LEG_TAKES_A_SPREAD)
        market.fail(
            underlying.is_foreign & _is_of_a_termo(market.book)[leg.id], Message.TERMO_ABROAD
        )
        curve = Labels.repeat("PRE", len(leg)).only(underlying.is_of(Family.FUTURE))
        growth = np.exp(np.nan_to_num(market.log_growth(curve, leg.maturity)))
        _, shares = market.corporate_actions(leg.underlying, leg.start)
        left = market.years(market.day, leg.maturity)
        spread_pct = coalesce(mark.rate_pct, leg.spread_pct)

        market.note("Face", leg.face)
        market.note("Price of {name}", spot, name=underlying.name)
        market.note("Its base", leg.index_base)
        market.note("Business days to maturity", market.business_days(market.day, leg.maturity))
        market.note("Contract rate, in % a year", leg.rate_pct)
        market.note("Carry, in % a year", leg.carry_pct)
        market.note("Spread, in % a year", spread_pct)
        final = market.step(
            "The face times the price over its base", leg.face * spot * shares / leg.index_base
        )
        final = final * _compound(leg.rate_pct, market.years(leg.start, leg.maturity))
        value = final / (_compound(leg.carry_pct, left) * _compound(spread_pct, left) * growth)
        market.step("Grown at its rate, and discounted for carry and spread", value)
        return Prices(
            len(leg),
            value=value,
            rate_pct=spread_pct,
            curve=market.book.texts.codes(curve),
            method=Method.UNDERLYING.number,
        )


class ForwardRateAgreements(Pricer):
    """price = face * (1 - contract growth / market growth), discounted from the period's start

    The market's growth is the curve's forward until a term rate is fixed. A positive quantity pays
    the fixed rate.
    """

    marked_by = MarkedBy.OWN_QUOTE

    def price(self, fra: Terms, market: Market, mark: Marks) -> Prices:
        opens, closes, rate = fra.start, fra.maturity, fra.rate_pct / 100
        day_count = fra.day_count.look_up(
            {name: n for n, name in enumerate(DAY_COUNTS)}, ACTUAL_360
        )
        years = year_fractions(day_count, opens, closes, market.business_days(opens, closes))
        fixing, curve = _term_fixing(fra, market), fra.currency.map(rates_curve)
        near = market.log_growth(curve, opens)
        far = market.log_growth(curve.only(np.isnan(fixing)), closes)
        fx_rate = market.exchange_rate(fra.currency)
        growth = coalesce(1 + fixing * years, np.exp(far - near))
        agreed = np.where(
            fra.is_foreign, 1 + rate * years, (1 + rate) ** market.years(opens, closes)
        )

        market.note("Face", fra.face)
        market.note("Contract rate, in % a year", fra.rate_pct)
        market.note("{index} set for the period, in %", fixing * 100, index=fra.index)
        market.note("The curve's growth over the period", growth, np.isnan(fixing))
        market.note("Discount factor to {day}", np.exp(-near), day=opens)
        at_opening = fra.face * (1 - agreed / growth)
        market.step("The face times one less the contract's growth over the market's", at_opening)
        present = market.step("Discounted from the start of its period", at_opening / np.exp(near))
        market.step(
            "Times the {code} exchange rate, {rate}",
            present * fx_rate,
            code=fra.currency,
            rate=fx_rate,
        )
        return Prices(
            len(fra),
            value=present * coalesce(fx_rate, 1.0),
            foreign_price=only(fra.is_foreign, present),
            fx_rate=fx_rate,
            method=Method.CURVE.number,
            curve=market.book.texts.codes(curve),
        )


def _compound(rate_pct: Floats, years: Floats) -> Floats:
    return np.power(1 + np.nan_to_num(rate_pct) / 100, years)


def _term_fixing(fra: Terms, market: Market) -> Floats:
    """Give the term rate of each FRA abroad, once it has been set."""
    fixing = np.full(len(fra), np.nan)
    lag = np.where(fra.index_lag < 0, DEFAULT_LAG[Indexer.TERM], fra.index_lag)
    for index, rows in fra.index.groups(fra.is_foreign & market.is_priceable):
        some = market[rows]
        set_on, rate = term_rate(market.book, index, fra.start[rows], lag[rows], some.day)
        some.lacks_fixing(np.isnan(rate) & (set_on <= some.day), index, set_on)
        fixing[rows] = only(set_on <= some.day, rate / 100)
        some.reads(
            "fixing",
            "fixings",
            set_on - FOREIGN_HOLIDAYS,
            set_on,
            where=is_known(fixing),
            index=index,
        )
    return fixing


@remembered
def _is_of_a_termo(book: Book) -> Mask:
    contract, leg = book.legs()
    return marked(leg[book.terms.of(contract).product == "TERMO"], book.size)
