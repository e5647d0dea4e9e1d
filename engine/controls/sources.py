"""Controls on where prices come from: fallbacks, old quotes, and the committee."""

import numpy as np

from lastro.arrays import NO_DAY
from lastro.arrays.conversions import as_labels
from lastro.controls.facts import Facts
from lastro.market.prices import is_by
from lastro.messages import Message
from lastro.products.catalogue import Family
from lastro.schemas.vocabulary import PriceRule

_AGEING = (PriceRule.LAST, PriceRule.SHEET, PriceRule.BAND, PriceRule.PEERS, PriceRule.MODEL)


def repeated_rate(facts: Facts) -> None:
    """Flag a bond or paper at its last rate. Other families say so as they are marked."""
    prices = facts.prices
    if facts.terms[:1].is_fixed_income[0]:
        is_repeated = (prices.rule == PriceRule.LAST.number) & ~prices.over_holiday
        source = facts.data.book.texts.labels(prices.source)
        facts.flag(
            is_repeated, Message.RATE_REPEATED, today=facts.day, source=source, day=prices.quote_day
        )


def fallback_source(facts: Facts) -> None:
    """Flag a price from a rule that is not routine, or that is worse than the day before's.

    A repeated price and a future's theoretical one have warnings of their own, and an option moves
    between its close and its model as a matter of course.
    """
    prices, book, controls = facts.prices, facts.data.book, facts.policy.controls
    has_own_warning = [PriceRule.PRIMARY, PriceRule.CASH, PriceRule.COMMITTEE, PriceRule.LAST]
    if facts.terms[:1].is_of(Family.FUTURE, Family.OPTION)[0]:
        has_own_warning.append(PriceRule.MODEL)
    places = book.places()
    place = places.ravel().take(facts.terms.product.codes * places.shape[1] + prices.rule)
    place_before = facts.before(place, -1)
    is_worse = (place > place_before) & (place_before >= 0)
    is_unusual = ~is_by(prices.rule, *controls.routine_rules)
    source = book.texts.labels(prices.source)
    if secondary := [name.upper() for name in facts.policy.quotes.secondary]:
        is_unusual |= source.compacted().map(str.upper).is_in(secondary)
    flagged = ~is_by(prices.rule, *has_own_warning) & (is_worse | (is_unusual & (place > 0)))
    if not flagged.any():
        return
    is_dated = source.is_known & (prices.quote_day != NO_DAY)
    rule = {"rule": as_labels(prices.rule, PriceRule)}
    whose = {"source": source, "day": prices.quote_day}
    earlier = {"before": as_labels(np.roll(prices.rule, 1), PriceRule)}
    facts.flag(flagged & ~is_worse & is_dated, Message.FALLBACK_WITH_SOURCE, **rule, **whose)
    facts.flag(flagged & ~is_worse & ~is_dated, Message.FALLBACK, **rule)
    facts.flag(
        flagged & is_worse & is_dated, Message.WORSE_RULE_WITH_SOURCE, **rule, **whose, **earlier
    )
    facts.flag(flagged & is_worse & ~is_dated, Message.WORSE_RULE, **rule, **earlier)


def stale_quote(facts: Facts) -> None:
    """Flag a price that goes by a quote or sheet so old that the committee should see it."""
    prices, limit = facts.prices, facts.terms.setting(facts.policy.controls.stale_days.resolved())
    age = facts.day - prices.quote_day
    is_stale = (
        (age > limit) & (prices.quote_day != NO_DAY) & (limit > 0) & is_by(prices.rule, *_AGEING)
    )
    facts.flag(is_stale, Message.STALE_QUOTE, day=prices.quote_day, age=age, limit=limit)


def committee_decision(facts: Facts) -> None:
    """Flag every price that a decision is in force for."""
    note = facts.data.book.texts.labels(facts.prices.decision_note)
    facts.flag(note.is_known, Message.AS_DECIDED, note=note)
