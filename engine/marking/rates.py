"""Bonds and papers: the policy's rules in order, then the committee's rate and premium."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from lastro.arrays import NEVER, NULL, Ints, Mask, is_known, marked
from lastro.findings import Severity
from lastro.instruments.book import Book
from lastro.instruments.terms import Terms
from lastro.market.lookups import Market
from lastro.market.prices import Marks, Prices, is_by
from lastro.market.quotes import bond_quotes
from lastro.marking import committee
from lastro.marking.own_quotes import as_marks, say_why_not_quoted, with_provenance
from lastro.marking.rules import issuers, quoted, traded
from lastro.marking.rules.conversions import at_their_rates, plus_premium
from lastro.memo import remembered
from lastro.messages import Message
from lastro.policy import Policy
from lastro.pricers.interface import Needs, Pricer
from lastro.products.catalogue import FIXED_INCOME, Family
from lastro.schemas.vocabulary import MARKET_RULES, Method, PriceRule


class Rule(NamedTuple):
    """How a rule finds marks, and what it reads of earlier days to do so."""

    find: Callable[[Market], Marks]
    needs: Callable[[Terms, Policy], Needs] = lambda *_: Needs()


RULES = {
    PriceRule.INTERPOLATION: Rule(quoted.interpolation),
    PriceRule.LAST: Rule(quoted.last, quoted.last_needs),
    PriceRule.PROXY: Rule(quoted.proxy),
    PriceRule.SHEET: Rule(issuers.sheet, issuers.sheet_needs),
    PriceRule.PEERS: Rule(issuers.peers, issuers.peers_needs),
    PriceRule.BAND: Rule(issuers.band, issuers.band_needs),
    PriceRule.CREDIT_CURVE: Rule(issuers.credit_curve),
    PriceRule.TRADES: Rule(traded.trades, traded.trades_needs),
    PriceRule.PURCHASE_SPREAD: Rule(traded.purchase_spread, traded.purchase_spread_needs),
    PriceRule.PURCHASE_RATE: Rule(traded.purchase_rate),
}
"""The rules that stand in for a quote."""
_UNPLACED = np.int8(127)
_OF_A_MODEL = ("model_price_e8", "rate_pct", "rate_kind", "index_pct", "duration_days", "curve")


def needs(book: Book, first: int, last: int) -> Iterator[tuple[Ints, Needs]]:
    """Yield what the rules read of earlier days, with the instruments that each one serves."""
    terms = book.terms[book.ids_in(*FIXED_INCOME)]
    terms = terms[(terms.start <= last) & (terms.maturity > first)]
    for rule, each in RULES.items():
        if len(own := terms[book.lists(rule, terms.product)]):
            yield own.id, each.needs(own, book.policy)
    if len(in_dollars := terms.id[terms.currency == "USD"]):
        yield in_dollars, quoted.LAST_SESSION_NEEDS


def at_rate(market: Market, pricer: Pricer) -> Prices:
    """Price each cell at the mark of the first rule that has one, or at the committee's."""
    marks, decided, terms = find_marks(market), committee.in_force(market), market.terms
    if decided.note.any():
        # A price in reais is also taken as a quote, for the rate that it implies.
        in_reais = ~terms.is_foreign & (decided.price_e8 > 0)
        committee.replace_marks(
            marks, decided.copy(price_e8=np.where(in_reais, decided.price_e8, NULL))
        )
    if market.policy.federal.discounting == "curve":
        marks.by_curve = is_by(marks.rule, *MARKET_RULES, PriceRule.MODEL)
    has_premium = is_known(decided.premium_pct) & (decided.price_e8 == NULL)
    prices = pricer.price(terms, market.without_steps() if has_premium.any() else market, marks)
    if has_premium.any():
        prices.set(has_premium, premium_pct=decided.premium_pct)
        _add_premiums(
            market, pricer, prices, np.flatnonzero(has_premium & (prices.price_e8 != NULL))
        )

    if (is_unchecked := ~market.is_priceable & (prices.price_e8 != NULL)).any():
        why = market.findings(is_unchecked, Message.APPLIED_UNCHECKED, cause=market.finding)
        market.overrule(is_unchecked, why, Severity.WARNING)
    is_published = (prices.method == Method.PUBLISHED.number) & (
        marks.rule != PriceRule.COMMITTEE.number
    )
    market.step_e8("The published price is applied", prices.price_e8, is_published)
    market.overrule(marks.fault != 0, marks.fault, Severity.NO_PRICE)
    prices.clear(marks.fault != 0, ["price_e8", *_OF_A_MODEL])
    marks.set(terms.is_of(Family.CASH), rule=PriceRule.CASH.number)
    return with_provenance(prices, marks)


def find_marks(market: Market) -> Marks:
    """Run the policy's rules in order. Each fills the cells that no better rule has filled.

    A rule that has something to go by decides the cell, even if that turns out faulty. A quote in
    dollars is repeated over a holiday in the US, whatever the policy lists.
    """
    book, terms, quotes = market.book, market.terms, bond_quotes(market.data)
    say_why_not_quoted(market)
    row = quotes.index.at(book.quote_ids()[market.id], market.day)
    rows, place = np.flatnonzero(row >= 0), np.full(len(market), _UNPLACED)
    found = [(rows, as_marks(quotes[row[rows]]))]
    place[rows] = book.places()[terms.product.codes[rows], found[0][1].rule]
    is_live = (
        (market.day >= terms.start) & (market.day < terms.maturity) & (terms.maturity != NEVER)
    )

    def run(rule: PriceRule, find: Callable[[Market], Marks], its_place: int, where: Mask) -> None:
        if len(at := np.flatnonzero(where & is_live & (place > its_place))):
            marks = find(market[at])
            at, marks = at[marks.is_found], marks[marks.is_found]
            place[at] = its_place
            found.append((at, marks.copy(rule=rule.number)))

    if (in_dollars := terms.currency == "USD").any():
        is_shut = ~book.calendars["US"].is_open.take(market.day)
        run(PriceRule.LAST, quoted.last_session, 0, in_dollars & is_shut & (row < 0))
    present = marked(terms.product.codes, len(terms.product.names))
    for its_place, rule, products in _steps(book):
        if (products & present).any():
            run(rule, RULES[rule].find, its_place, products.take(terms.product.codes))

    rows, by_quote = found[0]
    still = place[rows] == book.places()[terms.product.codes[rows], by_quote.rule]
    marks = Marks.placed(len(market), [(rows[still], by_quote[still]), *found[1:]])
    unsourced = (marks.rule == 0) & is_live & ~book.lists(PriceRule.MODEL, terms.product)
    marks.set(unsourced, fault=market.findings(unsourced, Message.NO_SOURCE))
    marks.set(marks.rule == 0, rule=PriceRule.MODEL.number)
    return marks


@remembered
def _steps(book: Book) -> list[tuple[int, PriceRule, Mask]]:
    """List each rule at each place that it has, with the products that it has that place for."""
    places = book.places()
    steps = {
        (place, rule) for rule in RULES for place in places[:, rule.number].tolist() if place >= 0
    }
    return [(place, rule, places[:, rule.number] == place) for place, rule in sorted(steps)]


def _add_premiums(market: Market, pricer: Pricer, prices: Prices, rows: Ints) -> None:
    """Price some cells again, at the rate that was found plus the committee's premium."""
    first, some = prices[rows], market[rows]
    why, is_unrated = some.finding, np.isnan(first.rate_pct) & (first.curve == 0)
    some.overrule(np.ones(len(rows), bool))
    some.fail(is_unrated & (why != 0), Message.NO_RATE_FOR_PREMIUM, cause=why)
    some.fail(is_unrated, Message.TAKES_NO_PREMIUM)
    some.note("Premium that the committee added to the rate", first.premium_pct)
    if len(rows):
        again = pricer.price(
            some.terms, some, plus_premium(at_their_rates(first), first.premium_pct)
        )
        again.clear(is_unrated, ["price_e8"])
        prices.put(rows, again.copy(premium_pct=first.premium_pct))
