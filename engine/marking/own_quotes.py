"""The day's own quotes as marks: those of futures, and of contracts."""

import numpy as np

from lastro.arrays import NULL, Days, Ints, Mask, is_known
from lastro.dates.calendar import Calendar
from lastro.exact.amounts import in_reais
from lastro.market.data import MarketData
from lastro.market.lookups import Market
from lastro.market.prices import FIGURES, PROVENANCE, Marks, Prices
from lastro.market.quotes import Quotes, all_quotes, chosen
from lastro.marking import committee
from lastro.memo import remembered
from lastro.messages import Message
from lastro.pricers.interface import Pricer
from lastro.products.catalogue import Family
from lastro.products.legs import WITH_LEGS
from lastro.schemas.vocabulary import MARKET_RULES, Method, PriceRule

_BY_OWN_QUOTE = (Family.FUTURE, Family.LENDING, Family.PRICE_LEG, Family.FRA, Family.SUM)


def as_marks(quotes: Quotes) -> Marks:
    """Give chosen quotes as marks."""
    kept = (*FIGURES, "previous_price_e8", "rule", "source", "conflict")
    return Marks(len(quotes), quote_day=quotes.day, **quotes.select(*kept).filled)


def with_provenance(prices: Prices, marks: Marks) -> Prices:
    """Say where each price came from, unless its pricer has said so."""
    for name in (*PROVENANCE, "method", "outlier_pct", "over_holiday"):
        if name in marks.filled and name in prices.filled:
            prices.set(
                prices.filled[name] == prices.declared[name].null, **{name: marks.filled[name]}
            )
        elif name in marks.filled:
            prices.assign(**{name: marks.filled[name]})
    return prices


def say_why_not_quoted(market: Market) -> None:
    """Record for `explain` the day's quotes, and why each rule that takes quotes found none."""
    if not market.trace:
        return
    book, policy, (contract, leg) = market.book, market.policy, market.book.legs()
    twins = np.flatnonzero(book.quote_ids() == book.quote_ids()[market.id])
    names = book.terms.of(np.append(twins, contract[leg == market.id])).name.to_list()
    market.reads("quote", "quotes", market.day, instrument=names)
    quotes = all_quotes(market.data).of(twins)
    whom = {
        PriceRule.PRIMARY: " or ".join(policy.quotes.sources) or "a primary source",
        PriceRule.SECONDARY: "a secondary source",
        PriceRule.BROKERS: "a broker",
    }
    for rule in MARKET_RULES:
        own = quotes[(quotes.day == market.day) & (quotes.rule == rule.number)]
        sources = ", ".join(book.texts.labels(own.source).to_list())
        least = policy.brokers.min_quotes
        market.passes_over(rule, not len(own), Message.NO_QUOTE_FROM, sources=whom[rule])
        too_few = rule == PriceRule.BROKERS and len(own) < least
        market.passes_over(rule, too_few, Message.TOO_FEW_BROKERS, sources=sources, least=least)
        market.passes_over(rule, True, Message.QUOTE_HAS_NO_FIGURE, sources=sources)


def at_settlement(market: Market, pricer: Pricer) -> Prices:
    """Mark each future at its last session's quote, and at the session's before for its margin."""
    marks = _at_last_session(market, market.day)
    say_why_not_quoted(market.on(marks.session))
    marks.before = _at_last_session(market, market.day_before)
    repeats = (
        (marks.session < market.day)
        & (marks.rule != 0)
        & (marks.rule != PriceRule.COMMITTEE.number)
    )
    prices = with_provenance(pricer.price(market.terms, market, marks), marks)
    prices.set(repeats, rule=PriceRule.LAST.number)
    return prices


def at_own_quote(market: Market, pricer: Pricer) -> Prices:
    """Price each contract by its formula, at any spread quoted. A quoted price replaces that."""
    marks, terms = own_quote(market), market.terms
    say_why_not_quoted(market)
    market.adopt(marks.conflict)
    takes_a_rate = terms.product.is_in(WITH_LEGS) | terms.is_of(Family.PRICE_LEG)
    market.fail(is_known(marks.rate_pct) & ~takes_a_rate, Message.TAKES_ONLY_A_PRICE)
    is_published, modelled = marks.price_e8 != NULL, market.attempt()
    prices = pricer.price(terms, modelled, marks)
    prices.clear(~modelled.is_priceable, ["value", "price_e8"])
    market.merge(modelled, ~is_published)
    prices.model_value = prices.value
    if is_published.any():
        published = in_reais(marks.price_e8)
        market.warn(
            np.abs(prices.value - published) > prices.largest_component / 2,
            Message.QUOTE_IS_NOT_NET,
        )
        provenance = {name: getattr(marks, name) for name in PROVENANCE}
        prices.set(
            is_published,
            value=published,
            price_e8=marks.price_e8,
            method=Method.PUBLISHED.number,
            **provenance,
        )
        market.step_e8(
            "The published price is applied",
            marks.price_e8,
            marks.rule != PriceRule.COMMITTEE.number,
        )
    return prices


def sessions_by_calendar(market: Market) -> list[tuple[Ints, Calendar]]:
    """List the cells of each market, with that market's calendar."""
    return [(rows, market.book.calendars[name]) for name, rows in market.terms.calendar.groups()]


def is_quoted(data: MarketData, ids: Ints, day: Days) -> Mask:
    """Whether each instrument has a quote of any kind on a day."""
    return np.greater_equal(all_quotes(data).index.at(ids, day), 0)


def _at_last_session(market: Market, by: Days) -> Marks:
    """Give each future's quote of its last session by some day.

    A day that has a quote is a session, whatever the calendar says.
    """
    session = by.copy()
    for rows, calendar in sessions_by_calendar(market):
        session[rows] = calendar.latest_open(by[rows])
    session = np.where(is_quoted(market.data, market.id, by), by, session)
    marks = own_quote(market.on(session))
    has_figure = (marks.price_e8 != NULL) | (
        is_known(marks.rate_pct) & market.terms.compounding.is_known
    )
    marks.clear(~has_figure, ["rule", "quote_day"])
    return marks.copy(session=session)


def own_quote(market: Market) -> Marks:
    """Give each cell's quote of its own day, or the committee's price or rate."""
    marks = as_marks(_chosen(market.data).on(market.id, market.day))
    committee.replace_marks(marks, committee.in_force(market))
    marks.set(marks.rule != 0, quote_day=market.day)
    return marks


@remembered
def _chosen(data: MarketData) -> Quotes:
    quotes = all_quotes(data).of(data.book.ids_in(*_BY_OWN_QUOTE))
    return chosen(data, quotes, ("price_e8", "rate_pct", "rate_kind", "previous_price_e8"))
