"""Controls on what prices are: against the published one, par, zero, and the day before."""

import numpy as np

from lastro.arrays import NULL, coalesce
from lastro.controls.facts import Facts, over
from lastro.exact.amounts import in_reais
from lastro.findings import has_code
from lastro.market.actions import actions_between
from lastro.marking.rules.conversions import points_of
from lastro.messages import Message
from lastro.products.catalogue import Family
from lastro.products.groups import GROUPS
from lastro.schemas.codes import Code
from lastro.schemas.vocabulary import DAYS_A_YEAR, Method

_NEGLIGIBLE_PCT = 0.1
"""Of a price. Near maturity, a rate swings by whole points without moving it this much."""


def published_price(facts: Facts) -> None:
    """Flag a published PU that its own rate does not give."""
    prices = facts.prices
    if "published_price_e8" not in prices.filled:
        return
    published, model = prices.published_price_e8, prices.model_price_e8
    differs = (published != NULL) & (model != NULL) & facts.is_undecided
    differs &= np.abs(published - model) > facts.policy.price_tolerance
    about = {"published_e8": published, "pct": prices.rate_pct, "model_e8": model}
    is_applied = prices.method == Method.PUBLISHED.number
    facts.flag(differs & is_applied, Message.PUBLISHED_PU_DIFFERS, **about)
    facts.flag(differs & ~is_applied, Message.PUBLISHED_PU_PASSED_OVER, **about)


def far_from_par(facts: Facts) -> None:
    """Flag a paper whose price is so far under its par that it looks to be in other units."""
    if not facts.terms[:1].is_of(Family.PAPER)[0]:
        return
    price, par = facts.prices.price_before_provision_e8, facts.prices.par_e8
    is_low = (
        (price / par * 100 < facts.policy.controls.lowest_pct_of_par)
        & (par != NULL)
        & (price != NULL)
    )
    if is_low.any():
        is_low &= facts.is_undecided & ~facts.data.book.is_part_of_a_contract()[facts.terms.id]
        facts.flag(is_low, Message.FAR_FROM_PAR, price_e8=facts.prices.price_e8, par_e8=par)


def zero_price(facts: Facts) -> None:
    """Flag a price of zero, unless it is a contract's or that of an option about to expire."""
    if (is_zero := facts.prices.price_before_provision_e8 == 0).any():
        may_be_zero = facts.terms.product.is_in(GROUPS["contracts"] + GROUPS["futures"])
        facts.flag(
            is_zero
            & ~may_be_zero
            & (facts.prices.method != Method.MODEL.number)
            & facts.is_undecided,
            Message.ZERO_PRICE,
        )


def daily_move(facts: Facts) -> None:
    """Flag a price or rate that jumped. A price may fall with its par on a pay day."""
    prices, controls, book = facts.prices, facts.policy.controls, facts.data.book
    price = in_reais(prices.price_before_provision_e8)
    expected = before = facts.before(price, np.nan)
    if book.tables.corporate_actions.height and not facts.terms[:1].is_fixed_income[0]:
        paid, shares = actions_between(
            book, facts.terms.id, book.calendar.day_before(facts.day), facts.day
        )
        expected = (before - paid * coalesce(prices.fx_rate, 1.0)) / shares
    if "par_e8" in prices.filled:
        par = in_reais(prices.par_e8)
        expected = expected * np.fmin(par / facts.before(par, np.nan), 1)
    if "previous_price_e8" in prices.filled:
        expected = coalesce(in_reais(prices.previous_price_e8), expected)
    move_pct = (price / expected - 1) * 100
    limit = facts.terms.setting(controls.largest_move_pct.resolved())
    price_jumped = over(move_pct, limit)

    rate_before = facts.before(prices.rate_pct, np.nan)
    points = (prices.rate_pct - rate_before) / points_of(prices.rate_kind)
    rate_jumped = over(points, controls.largest_rate_move_pct)
    if not (price_jumped.any() or rate_jumped.any()):
        return
    rate_jumped &= (prices.rate_kind != 0) & (prices.rate_kind == facts.before(prices.rate_kind, 0))
    rate_jumped &= np.abs(points * prices.duration_days / DAYS_A_YEAR) > _NEGLIGIBLE_PCT
    counts = (before > 0) & facts.is_undecided & ~has_code(prices.finding, Code.IMPLAUSIBLE_INPUT)
    of_price = {"pct": move_pct.round(2), "price": price, "limit": limit.astype(float)}
    of_rate = {"before": rate_before, "rate": prices.rate_pct}
    facts.flag(counts & price_jumped & ~rate_jumped, Message.PRICE_JUMPED, **of_price)
    facts.flag(counts & rate_jumped & ~price_jumped, Message.RATE_JUMPED, **of_rate)
    facts.flag(
        counts & price_jumped & rate_jumped, Message.PRICE_AND_RATE_JUMPED, **of_price, **of_rate
    )
