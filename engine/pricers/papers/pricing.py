"""The pricer of papers and of swap legs: one cash-flow model for them all.

    VNA = balance * index factor
    par = VNA * interest factor since the period opened
    PU  = sum over the flows to come of (interest + principal) * discount factor

For a CDB at CDI plus a spread c, its `rate_pct`, with one flow in du business days:

    A  = R8(product of (1 + R8(each day's CDI)))                  kernels/accrual.py, compounded
    J  = A * (1 + c) ** (du elapsed / 252)                        kernels/projection.py, _accrue
    Y  = (1 + pré) ** (du / 252) * (1 + c) ** (du / 252)          kernels/projection.py, _project
    Z  = (1 + pré) ** (du / 252) * (1 + s) ** (du / 252)          kernels/valuation.py
    PU = T6(face * J * Y / Z)                                     Santander's 2009 manual, 6.1.3

The market's spread s is the mark that `marking/rates.py` finds, as `discount_rate.py` reads it. Tn
truncates at n decimals, and Rn rounds. `kernels/legs.py` lists how debentures round on the way.

At p% of CDI, each day's rate is multiplied by p: the contract's p in J and Y, the market's in Z. At
a yield, Z is (1 + yield) ** years. A swap's leg is such a paper. Its s is the counterparty's
spread, or 0, and its price is R8.

Amounts are in the paper's currency until the last step, which takes them to reais.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lastro.arrays import NULL, Floats, Ints, coalesce, distinct, is_known, only
from lastro.exact.amounts import MILLION, in_reais, whole
from lastro.instruments.book import Book
from lastro.instruments.terms import Terms
from lastro.market.data import MarketData
from lastro.market.lookups import Market
from lastro.market.prices import Marks, Prices
from lastro.memo import remembered
from lastro.messages import Message
from lastro.policy import Policy
from lastro.pricers.interface import MarkedBy, Needs, Payments, PresentValues, Pricer
from lastro.pricers.papers import workings
from lastro.pricers.papers.accrual import Accrual, accrual, require_outstanding
from lastro.pricers.papers.curve_values import CurveWindow, curve_window, windows_of
from lastro.pricers.papers.discount_rate import (
    SPREAD,
    DiscountRate,
    discount_rate,
    is_no_clean_price,
    require_usable,
)
from lastro.pricers.papers.discounting import Discounted, DiscountedFlows, Discounting
from lastro.pricers.papers.model import PaperModel, pay_days, priced_model, with_no_rounding
from lastro.pricers.papers.payments import paid_flows
from lastro.products.papers.entry import Marking
from lastro.schemas.columns import MAX_PRICE
from lastro.schemas.vocabulary import Method


class Papers(Pricer):
    """A paper is priced at its rate, at the rate that its PU implies, or as its product says."""

    marked_by = MarkedBy.RATE

    def lay_out(self, book: Book) -> None:
        priced_model(book, int(book.calendar.edition[book.last_day]))
        pay_days(book)

    def needs(self, paper: Terms, policy: Policy, first: int, last: int) -> Needs:
        is_live = (paper.start <= last) & (paper.maturity > first)
        return Needs(curve_days=paper.start[is_live & (paper.marking == Marking.TRADED_SPREAD)])

    def price(self, paper: Terms, market: Market, mark: Marks) -> Prices:
        parts = [(rows, _price(*part).prices) for rows, part in in_parts(market, mark)]
        return parts[0][1] if len(parts) == 1 else Prices.placed(len(paper), parts)

    def payments(self, paper: Terms, data: MarketData) -> Payments:
        return paid_flows(data)

    def present_values(self, paper: Terms, market: Market, mark: Marks) -> PresentValues:
        parts = [
            (rows[flows.row], flows.day, flows.business_days, flows.present_value)
            for rows, part in in_parts(market, mark)
            for flows in [_price(*part).flows()]
        ]
        return PresentValues._make(map(np.concatenate, zip(*parts, strict=True)))


class _Priced(NamedTuple):
    prices: Prices
    flows: Callable[[], DiscountedFlows]


def _price(market: Market, mark: Marks, model: PaperModel, curves: CurveWindow) -> _Priced:
    paper = market.terms
    require_outstanding(paper, market)
    is_outstanding = market.is_priceable
    fx_rate = coalesce(market.exchange_rate(paper.currency), 1.0) if paper.is_foreign.any() else 1.0
    accrued = accrual(paper, market, model, mark.index_factor)
    vna, par = accrued.accrued.vna, accrued.accrued.par
    if market.trace:
        workings.record_accrual(market, model.kernel, accrued)

    rate = discount_rate(paper, market, mark)
    require_usable(paper, market, mark, rate)
    # A paper at par needs no curve. It is discounted, if it can be, only for its duration.
    on_curves = market.attempt()
    discounting = Discounting(paper, on_curves, model.kernel, curves, accrued, rate)
    market.merge(on_curves, ~rate.at_par)
    # Abroad, a price is quoted clean, for each 100 of balance.
    quoted = in_reais(mark.price_e8)
    quoted = np.where(paper.is_foreign, quoted / 100 * vna + (par - vna), quoted) * MILLION
    found = discounting.at_rate_or_price(quoted)
    market.fail(np.isnan(found.rate), Message.NO_IMPLIED_RATE)

    keeps_decimals = paper.is_leg | market.data.unrounded
    present = np.where(keeps_decimals, found.unrounded_price, found.price)
    millionths = np.where(rate.at_par, par * MILLION, present) * fx_rate
    market.fail(
        ~((millionths >= 1) & (millionths < MAX_PRICE * MILLION)), Message.PAPER_OUT_OF_RANGE
    )
    millionths = only(market.is_priceable, millionths)
    model_e8 = _truncate_e8(millionths)
    if keeps_decimals.any():
        model_e8 = np.where(keeps_decimals, whole(np.rint(millionths * 100)), model_e8)

    prices = _columns(market, model, accrued, rate, found, is_outstanding)
    prices.assign(
        price_e8=model_e8,
        model_price_e8=model_e8,
        par_e8=_truncate_e8(par * (MILLION * fx_rate)),
        vna_e8=_truncate_e8(vna * (MILLION * fx_rate)),
        indexation=only(is_known(vna), accrued.rows.index_factor * fx_rate),
    )
    if market.data.unrounded:
        prices.value = millionths / MILLION
    if (has_price := mark.price_e8 != NULL).any():
        published = np.where(paper.is_foreign, _truncate_e8(quoted * fx_rate), mark.price_e8)
        prices.set(has_price & is_outstanding & ~is_no_clean_price(paper, mark), price_e8=published)
        prices.set(has_price & is_known(mark.rate_pct), published_price_e8=prices.price_e8)
        prices.set(has_price, method=Method.PUBLISHED.number)
    if market.trace and model_e8[0] != NULL:
        flows = None if rate.at_par[0] else discounting.flows(found.rate)
        workings.record_price(market, model.kernel, accrued, flows, prices, fx_rate, found)
    return _Priced(prices, lambda: discounting.flows(found.rate))


def in_parts(
    market: Market, mark: Marks
) -> Iterator[tuple[Ints, tuple[Market, Marks, PaperModel, CurveWindow]]]:
    """Split cells so that each part has one edition of the calendar, and one window of curves."""
    curves = market.data.curves_for(market.day)
    window = windows_of(curves, curves.slots_of(market.day, market.scenario))
    editions = len(market.calendar.counts)
    keys, part = distinct(window * editions + market.calendar.edition.take(market.day))
    for number, key in enumerate(keys.tolist()):
        rows = np.flatnonzero(part == number)
        model = priced_model(market.book, key % editions)
        if market.data.unrounded:
            model = model._replace(kernel=with_no_rounding(model.kernel))
        cells = (market, mark) if len(keys) == 1 else (market[rows], mark[rows])
        yield rows, (*cells, model, curve_window(curves, key // editions))


def _columns(
    market: Market,
    model: PaperModel,
    accrued: Accrual,
    rate: DiscountRate,
    found: Discounted,
    is_outstanding: Ints,
) -> Prices:
    """Give the columns that say at what rate, and on what curve, each cell was priced."""
    is_valued, on_curve = market.is_priceable, (rate.kind >= SPREAD) & ~rate.at_par
    has_own_rate, duration = is_valued & ~rate.by_rating, found.duration_days
    # With one flow left, the duration is known with no curve.
    if len(at := np.flatnonzero(rate.at_par & is_valued & np.isnan(duration))):
        last = model.kernel.legs.offsets[accrued.rows.leg[at] + 1] - 1
        days = model.kernel.flows.ordinal[last] - accrued.rows.ordinal[at]
        duration[at] = only(accrued.rows.following[at] == last, days)
    alone, with_credit = _curve_names(market.book)
    method = np.where(on_curve, np.int8(Method.CURVE.number), np.int8(Method.YIELD.number))
    method[rate.at_par] = Method.ACCRUAL.number
    prices = Prices(
        len(market),
        rate_pct=only(
            has_own_rate | (is_outstanding & rate.is_quoted), (found.rate * 100).round(10)
        ),
        rate_kind=rate.kind * has_own_rate,
        duration_days=only(is_valued, duration.round(6)),
        method=method,
        curve=np.where(rate.by_rating, with_credit.take(market.id), alone.take(market.id))
        * (is_valued & on_curve),
    )
    prices.set(is_valued & is_known(rate.index_pct), index_pct=rate.index_pct)
    return prices


@remembered
def _curve_names(book: Book) -> tuple[Ints, Ints]:
    """Give each paper's curve as text: alone, as PRE, and with its rating's, as PRE+CREDIT-AA."""
    curve, credit = book.terms.curve, book.terms.credit_curve
    pairs, pair = distinct(curve.codes * len(credit.names) + credit.codes)
    both = (divmod(each, len(credit.names)) for each in pairs.tolist())
    codes = [book.texts.code(f"{curve.names[one]}+{credit.names[other]}") for one, other in both]
    return book.texts.codes(curve), np.array(codes, np.int32)[pair]


def _truncate_e8(millionths: Floats) -> Ints:
    """Give T6 of floats that may be a hair under a whole millionth, in units of 1e-8."""
    fits = np.abs(millionths) < MAX_PRICE * MILLION
    return np.where(fits, np.floor(millionths * (1 + 2e-15)).astype(np.int64) * 100, NULL)
