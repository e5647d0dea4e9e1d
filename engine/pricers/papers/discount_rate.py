"""The rate at which each paper is discounted: what its mark means, or what stands in for one."""

from typing import NamedTuple

import numpy as np

from lastro.arrays import NULL, Floats, Ints, Mask, coalesce, is_known
from lastro.exact.amounts import E8
from lastro.instruments.terms import Terms
from lastro.kernels.conventions import rates
from lastro.kernels.projection import Model, Rows
from lastro.market.lookups import Market
from lastro.market.prices import Marks
from lastro.messages import Message
from lastro.pricers.papers.implied import HIGHEST_RATE, LOWEST_RATE
from lastro.products.curves import OF_CDI
from lastro.products.papers.entry import Marking
from lastro.schemas.vocabulary import DAYS_A_YEAR, RateKind

YIELD, _, SPREAD, ADDED_SPREAD, CDI_PCT = (np.int8(kind.number) for kind in RateKind)
_LEAST_CDI_PCT = 50
"""An unlabelled rate on the wrong side of this is refused: it may be of the other kind."""
_HIGHEST_CLEAN_PRICE = 250


class DiscountRate(NamedTuple):
    """A rate of some `kind`. It is NaN where it is to be implied from a price."""

    rate_pct: Floats
    kind: Ints
    index_pct: Floats
    """The percentage of the curve's CDI that a spread goes on top of."""
    is_quoted: Mask
    at_par: Mask
    """Whether it is marked at par. It then has its contract's rate, for its duration."""
    by_rating: Mask
    at_traded_spread: Mask


def discount_rate(paper: Terms, market: Market, mark: Marks) -> DiscountRate:
    """Read each mark as a rate. A paper with no quote is marked as its product says."""
    is_quoted = is_known(mark.rate_pct) | (mark.price_e8 != NULL)
    by_product = ~is_quoted & ~mark.by_rating
    traded = by_product & (paper.marking == Marking.TRADED_SPREAD)
    at_par = (by_product & (paper.marking == Marking.ACCRUAL)) | (
        traded & (market.day == paper.start)
    )
    traded &= ~at_par
    by_rating = ~is_quoted & (mark.by_rating | (paper.marking == Marking.RATING))

    kind = np.where(is_quoted, _stated_kind(paper, mark), SPREAD)
    kind = np.where((kind == 0) | at_par, paper.own_kind, kind)
    if market.policy.credit.repos == "traded_cdi_pct":
        kind[traded] = CDI_PCT
    spread_pct = coalesce(paper.spread_pct, 0.0) + coalesce(mark.premium_pct, 0.0)
    rate_pct, index_pct = np.where(is_quoted, mark.rate_pct, spread_pct), mark.index_pct
    if at_par.any():
        rate_pct = np.where(at_par, paper.issue_pct, rate_pct)
        index_pct = np.where(at_par, coalesce(paper.issue_index_pct, index_pct), index_pct)
    kind[(kind == SPREAD) & paper.adds_spread & np.isnan(index_pct) & ~at_par] = ADDED_SPREAD
    return DiscountRate(rate_pct, kind, index_pct, is_quoted, at_par, by_rating, traded)


def require_usable(paper: Terms, market: Market, mark: Marks, rate: DiscountRate) -> None:
    """Fail the cells whose mark gives no rate that can be used."""
    market.adopt(mark.conflict)
    market.fail(rate.by_rating & ~paper.credit_curve.is_known, Message.PAPER_NOT_QUOTED)
    two_ways = paper.needs_kind | ((paper.own_kind == CDI_PCT) & (mark.rate_pct < _LEAST_CDI_PCT))
    two_ways |= (paper.own_kind == SPREAD) & (mark.rate_pct >= 2 * _LEAST_CDI_PCT)
    is_unlabelled = is_known(mark.rate_pct) & (_stated_kind(paper, mark) == 0)
    market.fail(is_unlabelled & two_ways, Message.RATE_HAS_TWO_READINGS)
    has_index_pct, in_pct_of_cdi = is_known(rate.index_pct), rate.kind == CDI_PCT
    market.fail(
        (in_pct_of_cdi | has_index_pct) & ~paper.curve.is_in(OF_CDI), Message.PCT_OF_CDI_OFF_PRE
    )
    market.fail(has_index_pct & (rate.kind != SPREAD), Message.INDEX_PCT_NEEDS_SPREAD)
    market.fail(
        is_no_clean_price(paper, mark), Message.NOT_A_CLEAN_PRICE, limit=_HIGHEST_CLEAN_PRICE
    )
    too_low = (rate.rate_pct < LOWEST_RATE * 100) | (in_pct_of_cdi & (rate.rate_pct < 0))
    market.fail(too_low | (rate.rate_pct > HIGHEST_RATE * 100), Message.RATE_OUT_OF_RANGE)


def is_no_clean_price(paper: Terms, mark: Marks) -> Mask:
    """Whether a foreign paper's price cannot be what the market abroad quotes."""
    return paper.is_foreign & (mark.price_e8 >= _HIGHEST_CLEAN_PRICE * E8)


def traded_spread(paper: Terms, market: Market, model: Model, rows: Rows, kind: Ints) -> Floats:
    """Give the spread, or % of CDI, at which the curve of a repo's first day gave its own rate."""
    start, found = paper.start, np.full(len(paper), np.nan)
    is_shut = (start < 0) | ~market.calendar.is_open[start]
    market.fail(is_shut, Message.STARTS_ON_A_HOLIDAY, day=start)
    last = model.legs.offsets[rows.leg + 1] - 1
    for name, at in paper.curve.groups(~is_shut):
        curve, slot = market[at].curve(market.data.curves_for(start[at]), name, start[at])
        end, agreed = model.flows.day[last[at]], np.log(model.paths.growth[last[at]])
        on_curve, years = curve.logs(slot, end), curve.years(slot, end)
        times, days = curve.convention.times_a_year, years * DAYS_A_YEAR
        added = rates(agreed, times, years) - rates(on_curve, times, years)
        pct_of_cdi = np.expm1(agreed / days) / np.where(
            on_curve == 0, np.nan, np.expm1(on_curve / days)
        )
        compounded = rates(agreed - on_curve, times, years)
        found[at] = np.select(
            [kind[at] == ADDED_SPREAD, kind[at] == CDI_PCT], [added, pct_of_cdi], compounded
        )
    return found


def _stated_kind(paper: Terms, mark: Marks) -> Ints:
    """Give the kind of rate that each mark states, or 0.

    A percentage of CDI beside a floating paper's rate says that the rate is a spread.
    """
    is_a_spread = is_known(mark.index_pct) & (paper.own_kind != YIELD) & (mark.rate_kind == 0)
    return np.where(is_a_spread, SPREAD, mark.rate_kind)
