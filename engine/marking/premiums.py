"""Options: the day's premium and the volatility that it implies, or else another volatility."""

from collections.abc import Iterator

import numpy as np

from lastro.arrays import NULL, Ints, Mask, is_known
from lastro.instruments.book import Book
from lastro.market.lookups import Market
from lastro.market.prices import Prices
from lastro.marking.own_quotes import say_why_not_quoted, with_provenance
from lastro.marking.quoted_options import illiquid_closes, premium_marks, quoted_options
from lastro.marking.volatility import find_volatilities
from lastro.messages import Message
from lastro.pricers.interface import Needs, Pricer
from lastro.pricers.options.contract import contracts, option_inputs
from lastro.pricers.options.pricing import by_formula, exchange_rate
from lastro.products.catalogue import Family
from lastro.schemas.vocabulary import MARKET_RULES

_ANY_AGE = 36_525


def needs(book: Book) -> Iterator[tuple[Ints, Needs]]:
    """Yield what is read of earlier days, with the instruments that it is read for."""
    ids, rules = book.ids_in(Family.OPTION), book.policy.options
    if len(ids) and "last" in rules.volatility:
        days = rules.max_volatility_age_days
        yield ids, Needs(own_quotes=days, references=days, curves=days)
    if rules.liquidity == "trade_count":
        yield ids, Needs(own_quotes=_ANY_AGE)


def at_premium(market: Market, pricer: Pricer) -> Prices:
    """Mark each option at its premium, its volatility, or both."""
    option, marks = market.terms, premium_marks(market)
    _say_why_not(market)
    quiet, has_premium = market.without_steps(), marks.price_e8 != NULL
    contract = contracts(option, quiet, marks)
    exchange_rate(option, quiet, contract)
    if has_premium.any():
        quoted = quoted_options(market.data, market=market)
        marks.volatility_pct = quoted.at(quoted.index.at(market.id, market.day)).volatility_pct
        marks.set(
            is_known(marks.volatility_pct), volatility_source=market.book.texts.code("implied")
        )

    if len(
        rows := np.flatnonzero(~(has_premium & _implies_volatility(market)) & market.is_priceable)
    ):
        some = quiet[rows].attempt()
        inputs = option_inputs(some.terms, some, contract[rows])
        at = np.flatnonzero(some.is_priceable & (inputs.terms.years != 0))
        found = find_volatilities(some[at], contract[rows[at]], inputs.at(at))
        marks.put(rows[at], found, ["volatility_pct", "volatility_source"])
        marks.put(rows[at][~has_premium[rows[at]]], found[~has_premium[rows[at]]], ["quote_day"])
        market[rows].merge(some, ~has_premium[rows])
    return with_provenance(pricer.price(option, market, marks), marks)


def _implies_volatility(market: Market) -> Mask:
    can = np.zeros(len(market), bool)
    for formula, rows in by_formula(market.terms, ~can):
        can[rows] = formula.implied_volatility is not None
    return can


def _say_why_not(market: Market) -> None:
    if market.trace:
        close = illiquid_closes(market.data).on(market.id, market.day)
        for rule in MARKET_RULES:
            sources = market.book.texts.labels(close.source)
            market.passes_over(
                rule, close.rule == rule.number, Message.OPTION_NOT_LIQUID, sources=sources
            )
        say_why_not_quoted(market)
