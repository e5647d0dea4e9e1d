"""Rules that take other quotes: the paper's own last one, its neighbours', or a proxy's."""

from typing import NamedTuple

import numpy as np

from lastro.arrays import NEVER, NULL, Floats, Ints, Mask, gather, is_known, marked
from lastro.arrays.groups import Groups, SortedIndex
from lastro.arrays.labels import Labels
from lastro.dates.calendar import SPAN
from lastro.instruments.book import Book
from lastro.instruments.terms import Terms
from lastro.market.data import MarketData
from lastro.market.lookups import Market
from lastro.market.prices import Marks
from lastro.market.quotes import Quotes, bond_quotes
from lastro.marking.own_quotes import as_marks
from lastro.marking.rules.conversions import as_rates, kind_or_own, plus_premium, priced_apart
from lastro.memo import remembered
from lastro.messages import Message
from lastro.policy import Policy
from lastro.policy.fields import LONGEST_CLOSURE
from lastro.pricers.interface import Needs
from lastro.products.groups import GROUPS
from lastro.schemas.vocabulary import DAYS_A_YEAR, PriceRule, RateKind

LAST_SESSION_NEEDS = Needs(own_quotes=LONGEST_CLOSURE)


def last_needs(_: Terms, policy: Policy) -> Needs:
    """Ask for recent quotes, and for their days' curves, on which a last price implies its rate."""
    days = policy.quotes.rate_max_age_days
    return Needs(own_quotes=days, curves=days)


def last(market: Market) -> Marks:
    """Repeat the rate of its last good quote. Abroad, where prices are clean, repeat the price."""
    quotes, limit = _undisputed(market.data), market.policy.quotes.rate_max_age_days
    row = quotes.index.at_or_before(market.book.quote_ids()[market.id], market.day - 1)
    serves = (row >= 0) & (market.day - gather(quotes.day, row, 0) <= limit)
    market.passes_over(PriceRule.LAST, ~serves, Message.NO_EARLIER_QUOTE, days=limit)
    return _repeated(market, quotes, np.where(serves, row, -1))


def last_session(market: Market) -> Marks:
    """Repeat the last quote of a paper in dollars, if the US has had no session since."""
    quotes, sessions = _undisputed(market.data), market.book.calendars["US"].ordinal
    row = quotes.index.at_or_before(market.book.quote_ids()[market.id], market.day - 1)
    serves = (row >= 0) & (sessions[market.day + 1] == sessions[gather(quotes.day, row, 0) + 1])
    return _repeated(market, quotes, np.where(serves, row, -1)).copy(over_holiday=True)


def interpolation(market: Market) -> Marks:
    """Interpolate between the nearest maturities: a yield flat-forward, other rates linearly."""
    alike, paper = _alike_in_obligor(market.book), market.terms
    market.passes_over(
        PriceRule.INTERPOLATION, alike[market.id] < 0, Message.TERMS_LACK, terms="issuer"
    )
    peers, rates = _quoted_in_own_terms(market, alike)
    name = peers.terms.market_name.otherwise(peers.terms.name)
    term = peers.business_days(peers.day, peers.terms.maturity)
    order = np.argsort(Labels.of(name.to_list()).codes, kind="stable")
    group = alike[peers.id] * SPAN + peers.day
    order = order[SortedIndex(group[order], term[order]).order]
    kept = order[Groups(group[order], term[order]).first]  # Of two of one term, the first by name.
    index = SortedIndex(group[kept], term[kept])
    days = market.business_days(market.day, paper.maturity)
    own = np.where(alike[market.id] < 0, -1, alike[market.id] * SPAN + market.day)
    below, above = (
        gather(kept, find(own, days), -1) for find in (index.at_or_before, index.at_or_after)
    )
    rows = np.flatnonzero((below >= 0) & (above >= 0))
    market.passes_over(PriceRule.INTERPOLATION, not len(rows), Message.NO_PEER_ON_EACH_SIDE)

    below, above, days = below[rows], above[rows], days[rows]
    near, far, low, high = term[below], term[above], rates[below], rates[above]
    weight = np.nan_to_num((days - near) / (far - near))
    log = np.log1p(low / 100) * near * (1 - weight) + np.log1p(high / 100) * far * weight
    is_yield = paper.own_kind[rows] == RateKind.YIELD.number
    rate_pct = np.where(is_yield, (np.exp(log / days) - 1) * 100, low + (high - low) * weight)
    pairs = list(zip(name[below].to_list(), name[above].to_list(), strict=True))
    source = market.book.texts.codes(Labels.of(list(map("+".join, pairs))))
    if pairs:
        market.reads("peer's quote", "quotes", market.day, instrument=list(pairs[0]))
    found = Marks(
        len(rows),
        is_found=True,
        rate_pct=rate_pct.round(6),
        rate_kind=paper.own_kind[rows],
        source=source,
        quote_day=market.day[rows],
    )
    return Marks.placed(len(market), [(rows, found)])


class _Proxies(NamedTuple):
    """The quoted papers of a block that can serve as proxies, indexed by their duration."""

    by_group: SortedIndex
    id: Ints
    rate_pct: Floats
    duration_days: Floats


def proxy(market: Market) -> Marks:
    """Take the rate of the quoted paper of its sector, rating and index nearest in duration.

    Its own duration is taken at its contract rate. Of two as near, the longer is taken.
    """
    paper, alike = market.terms, _alike_in_credit(market.book)[market.id]
    require_terms(
        market, PriceRule.PROXY, sector=paper.sector.is_known, rating=paper.rating.is_known
    )
    market.passes_over(
        PriceRule.PROXY, np.isnan(paper.contract_pct), Message.CONTRACT_IS_TWO_NUMBERS
    )
    rows = np.flatnonzero((alike >= 0) & is_known(paper.contract_pct))
    if not len(rows):
        return Marks(len(market))
    peers, group = _proxies(market.data, market=market), alike[rows] * SPAN + market.day[rows]
    has_peers = peers.by_group.at_or_after(group, np.full(len(rows), -1.0)) >= 0
    if market.trace and not has_peers[0]:
        _say_why_no_proxy(market)
    rows, group = rows[has_peers], group[has_peers]

    some = market[rows]
    own = priced_apart(
        some, Marks(len(rows), rate_pct=some.terms.contract_pct, rate_kind=some.terms.own_kind)
    )
    some.passes_over(
        PriceRule.PROXY, np.isnan(own.duration_days), Message.NO_DURATION, cause=own.finding
    )
    has_duration = is_known(own.duration_days)
    rows, group, duration = rows[has_duration], group[has_duration], own.duration_days[has_duration]
    below, above = peers.by_group.neighbours(group, duration)
    longer, shorter = peers.duration_days[above], peers.duration_days[below]
    nearest = np.where(np.abs(longer - duration) <= np.abs(duration - shorter), longer, shorter)
    peer = peers.by_group.at_or_before(group, nearest)

    premium_pct = (duration - nearest) / DAYS_A_YEAR * market.policy.credit.proxy_premium_pct
    found = Marks(
        len(rows), is_found=True, rate_pct=peers.rate_pct[peer], rate_kind=paper.own_kind[rows]
    )
    name = paper.of(peers.id[peer]).name
    market[rows].reads("peer's quote", "quotes", market.day, instrument=name)
    found = plus_premium(found, premium_pct.round(6)).copy(
        source=market.book.texts.codes(name), quote_day=market.day[rows]
    )
    return Marks.placed(len(market), [(rows, found)])


def require_terms(market: Market, rule: PriceRule, **has: Mask) -> None:
    """Record for `explain` which terms a rule needs that the paper lacks, such as a rating."""
    if market.trace and (lacking := [name for name, known in has.items() if not known[0]]):
        market.passes_over(rule, True, Message.TERMS_LACK, terms=" and no ".join(lacking))


@remembered
def _undisputed(data: MarketData) -> Quotes:
    quotes = bond_quotes(data)
    return quotes[quotes.conflict == 0]


def _repeated(market: Market, quotes: Quotes, row: Ints) -> Marks:
    """Give some earlier quotes as marks. Each is turned into a rate once, on its own day."""
    at = np.flatnonzero(row >= 0)
    _, first, same_as = np.unique(row[at], return_index=True, return_inverse=True)
    marks = as_marks(quotes[row[at[first]]]).copy(is_found=True)
    then = market[at[first]].on(marks.quote_day)
    then.reads("last quote", "quotes", then.day, instrument=then.terms.name)
    is_clean = then.terms.is_foreign & (marks.price_e8 != NULL)
    marks.set(is_clean, rate_pct=np.nan)
    rows = np.flatnonzero(~is_clean)
    marks.put(rows, as_rates(then[rows], marks[rows]))
    marks.fault = then.findings(
        marks.fault != 0, Message.LAST_PRICE_GIVES_NO_RATE, day=then.day, cause=marks.fault
    )
    return Marks.placed(len(market), [(at, marks[same_as])])


def _quoted_in_own_terms(
    market: Market, alike: Ints, ids: Ints | None = None
) -> tuple[Market, Floats]:
    """Give the block's quotes that are rates of their papers' own kind, for some groups."""
    book, quotes = market.book, _undisputed(market.data)
    wanted = marked(alike[market.id if ids is None else ids], alike.max() + 2)[alike] & (alike >= 0)
    quotes = quotes[
        wanted[quotes.id] & (quotes.day >= market.data.days[0]) & np.isnan(quotes.index_pct)
    ]
    peers = market.fresh(quotes.id, quotes.day)
    marks = as_rates(peers, as_marks(quotes))
    is_live = (quotes.day < peers.terms.maturity) & (book.terms.maturity[quotes.id] != NEVER)
    rows = np.flatnonzero(
        is_live & (marks.fault == 0) & (kind_or_own(peers, marks) == peers.terms.own_kind)
    )
    return peers[rows], marks.rate_pct[rows]


@remembered
def _proxies(data: MarketData, *, market: Market) -> _Proxies:
    alike = _alike_in_credit(data.book)
    may_need_one = np.flatnonzero(data.book.lists(PriceRule.PROXY, data.book.terms.product))
    peers, rate_pct = _quoted_in_own_terms(market, alike, may_need_one)
    duration = priced_apart(
        peers, Marks(len(peers), rate_pct=rate_pct, rate_kind=peers.terms.own_kind)
    ).duration_days
    rows = np.flatnonzero(is_known(duration))
    index = SortedIndex(alike[peers.id[rows]] * SPAN + peers.day[rows], duration[rows])
    return _Proxies(index, peers.id[rows], rate_pct[rows], duration[rows])


def _say_why_no_proxy(market: Market) -> None:
    """Name a quoted paper that the rule had to leave out, if there is one."""
    paper, quotes = market.terms, bond_quotes(market.data)
    quotes = quotes[(quotes.day == market.day) & (quotes.id != market.id)]
    other = paper.of(quotes.id)
    is_similar = np.logical_and.reduce(
        [
            getattr(other, term).codes == getattr(paper, term).codes
            for term in ("sector", "rating", "index")
        ]
    )
    in_same_terms = (other.own_kind == paper.own_kind) & (
        other.currency.codes == paper.currency.codes
    )
    in_same_terms &= ((quotes.rate_kind == 0) | (quotes.rate_kind == other.own_kind)) & np.isnan(
        quotes.index_pct
    )
    for where, message in (
        (is_similar & in_same_terms, Message.PROXY_UNUSABLE),
        (is_similar, Message.PROXY_IN_OTHER_TERMS),
    ):
        if where.any():
            market.passes_over(
                PriceRule.PROXY, True, message, name=other.name.name_at(int(where.argmax()))
            )
    market.passes_over(PriceRule.PROXY, True, Message.NO_PROXY)


@remembered
def _alike_in_credit(book: Book) -> Ints:
    terms = book.terms
    return _numbered(terms, terms.sector.codes, terms.rating.codes)


@remembered
def _alike_in_obligor(book: Book) -> Ints:
    """Number the papers of one product and issuer. All federal paper counts as of one issuer."""
    terms = book.terms
    obligor = np.where(
        terms.product.is_in(GROUPS["federal"]), len(terms.issuer.names), terms.issuer.codes
    )
    return _numbered(terms, terms.product.codes, obligor)


def _numbered(terms: Terms, *keys: Ints) -> Ints:
    """Number the bonds and papers that agree in some keys, index, rate kind and currency."""
    columns = [*keys, terms.index.codes, terms.own_kind, terms.currency.codes]
    rows = np.flatnonzero(np.logical_and.reduce(columns))
    key = np.ravel_multi_index(
        [each[rows] for each in columns], [int(each.max()) + 1 for each in columns]
    )
    number = np.full(len(terms), -1)
    number[rows] = np.unique(key, return_inverse=True)[1]
    return number
