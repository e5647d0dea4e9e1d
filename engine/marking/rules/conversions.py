"""From a mark of one kind to another: a price to its rate, a yield to its spread."""

from typing import Any

import numpy as np

from lastro.arrays import NULL, Floats, Ints, is_known, only
from lastro.arrays.groups import Groups
from lastro.arrays.labels import Labels
from lastro.exact.amounts import E8, difference, in_reais, whole
from lastro.market.lookups import Market
from lastro.market.prices import FIGURES, Marks, Prices
from lastro.policy import Policy
from lastro.pricers.families import price_at
from lastro.products.catalogue import Family
from lastro.products.papers.terms import HIGHEST_SPREAD
from lastro.schemas.vocabulary import DAILY_RATES, TERM_RATES, RateKind


def priced_apart(market: Market, marks: Marks) -> Prices:
    """Price cells at some marks, with no effect on the cells themselves."""
    return price_at(
        market.fresh(market.id, market.day.clip(0)), marks.select(*FIGURES, "index_factor")
    )


def as_rates(market: Market, marks: Marks) -> Marks:
    """Give each mark a rate, or else a fault. A price alone gets the rate that it implies."""
    rated = marks.copy(price_e8=NULL)
    if len(rows := np.flatnonzero(np.isnan(marks.rate_pct) & (marks.fault == 0))):
        found = priced_apart(market[rows], marks[rows])
        implied = Marks(
            len(rows), rate_pct=found.rate_pct, fault=found.finding * np.isnan(found.rate_pct)
        )
        rated.put(rows, implied, ["rate_pct", "fault"])
    return rated


def as_spreads(market: Market, marks: Marks) -> Marks:
    """Restate each paper's yield as the spread over its curve that gives the same PU."""
    is_yield = kind_or_own(market, marks) == RateKind.YIELD.number
    rows = np.flatnonzero(is_yield & (marks.fault == 0) & market.terms.is_of(Family.PAPER))
    if not len(rows):
        return marks
    # A spread is the same whatever the index has done, so none of its fixings is asked for.
    some, yields = market[rows], marks[rows].copy(index_factor=1.0)
    found = priced_apart(some, yields)
    clean = in_reais(difference(found.price_e8, difference(found.par_e8, found.vna_e8)))
    abroad_e8 = whole(np.rint(clean / in_reais(found.vna_e8) * 100 * E8))
    at_price = yields.copy(
        price_e8=np.where(some.terms.is_foreign, abroad_e8, found.price_e8),
        rate_pct=np.nan,
        rate_kind=RateKind.SPREAD.number,
        fault=found.finding,
    )
    spreads = marks.copy()
    spreads.put(rows, as_rates(some, at_price), [*FIGURES, "fault"])
    return spreads


def at_their_rates(prices: Prices) -> Marks:
    """Give the marks at which some cells were priced: their rates, or their ratings' curves."""
    kept = prices.select("rate_pct", "rate_kind", "index_pct", "premium_pct")
    return Marks(
        len(prices), **kept.filled, by_rating=np.isnan(prices.rate_pct) & (prices.curve != 0)
    )


def plus_premium(marks: Marks, premium_pct: Floats) -> Marks:
    """Add a premium, in % a year, to some rates. On a % of CDI, it is a spread on top."""
    on_top = (marks.rate_kind == RateKind.CDI_PCT.number) & (premium_pct != 0)
    added = marks.copy(rate_pct=(marks.rate_pct + premium_pct).round(10))
    added.set(
        on_top, rate_pct=premium_pct, index_pct=marks.rate_pct, rate_kind=RateKind.SPREAD.number
    )
    return added


def kind_or_own(market: Market, marks: Marks) -> Ints:
    """Give each mark's kind of rate, or else the one that its instrument is usually quoted in."""
    return np.where(marks.rate_kind == 0, market.terms.own_kind, marks.rate_kind)


def kind_by_size(stated: Ints, index: Labels, rate_pct: Floats) -> Ints:
    """Give the kind of a sheet's, band's or trade's rate: as stated, or by its index and size."""
    is_daily = index.is_in(DAILY_RATES)
    floats = (
        is_daily | index.map(lambda name: name if name.startswith(TERM_RATES) else None).is_known
    )
    kinds: list[Any] = [stated, RateKind.CDI_PCT.number, RateKind.SPREAD.number]
    return np.select(
        [stated != 0, is_daily & (rate_pct >= HIGHEST_SPREAD), floats], kinds, RateKind.YIELD.number
    )


def points_of(kind: Ints) -> Ints:
    """Give how much of each kind of rate counts as one point, in a control: ten of a % of CDI."""
    return np.where(kind == RateKind.CDI_PCT.number, 10, 1)


def outliers(groups: Groups, rate_pct: Floats, kind: Ints, policy: Policy) -> Floats:
    """Give each group's rate that is furthest from their median, if they are too far apart."""
    limit = policy.controls.largest_peer_gap_pct
    low = groups.min(rate_pct)
    high = groups.max(rate_pct)
    is_wide = (
        ((high - low) / points_of(kind) > limit) & (limit > 0) & groups.all(is_known(rate_pct))
    )
    if not is_wide.any():
        return np.full(len(groups), np.nan)
    middle = groups.median(rate_pct)
    return only(is_wide, np.where(high - middle >= middle - low, high, low))
