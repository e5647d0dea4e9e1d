"""Shares, fund quotas and the like: the last price that still serves, or else an estimate."""

from collections.abc import Callable, Iterator

import numpy as np

from lastro.arrays import NEVER, NO_DAY, NULL, Floats, Ints, Mask, coalesce, gather, is_known, only
from lastro.arrays.conversions import to_days, to_floats
from lastro.arrays.groups import SortedIndex
from lastro.exact.amounts import E8, in_reais, whole
from lastro.instruments.book import Book
from lastro.market.data import MarketData
from lastro.market.fixings import series
from lastro.market.lookups import Detail, Market
from lastro.market.prices import Marks, Prices
from lastro.market.quotes import Quotes, all_quotes, chosen
from lastro.marking.own_quotes import say_why_not_quoted, sessions_by_calendar, with_provenance
from lastro.memo import remembered
from lastro.messages import Message
from lastro.pricers.interface import Needs, Pricer
from lastro.pricers.options.contract import listed_series
from lastro.products.catalogue import LISTED_PAPER, Family, Lasts
from lastro.schemas.vocabulary import Method, PriceRule

_ANY_AGE = 36_525


def needs(book: Book) -> Iterator[tuple[Ints, Needs]]:
    """Yield what is read of earlier days, with the instruments that it is read for."""
    asset, quotes = book.terms[book.ids_in(Family.QUOTED)], book.policy.quotes
    if len(asset):
        yield (
            asset.id,
            Needs(last_price=True, tables={"book_values": quotes.appraisal_max_age_days}),
        )
    follows = book.lists(PriceRule.SECTOR_INDEX, asset.product) & (asset.sector_index >= 0)
    yield asset.sector_index[follows], Needs(own_quotes=_ANY_AGE)


def at_last_price(market: Market, pricer: Pricer) -> Prices:
    """Mark each asset at its last price. With none, one that has an underlying goes by that."""
    marks = Marks(len(market))
    if len(rows := np.flatnonzero((market.terms.lasts != Lasts.UNUSED) & market.is_priceable)):
        marks = Marks.placed(len(market), [(rows, _last_price(market[rows]))])
    prices = with_provenance(pricer.price(market.terms, market, marks), marks)
    prices.set(is_known(marks.rate_pct), rate_pct=marks.rate_pct)
    return prices


def _last_price(market: Market) -> Marks:
    asset, table, rules = market.terms, _prices(market.data), market.policy.quotes
    say_why_not_quoted(market)
    last = table.at(table.index.at_or_before(market.id, market.day))
    has_one, is_todays = last.day != NO_DAY, last.day == market.day
    missed = np.zeros(len(market), np.int32)
    quoted_on = market.or_today(last.day).clip(0)
    for rows, calendar in sessions_by_calendar(market):
        missed[rows] = (
            calendar.ordinal[market.day[rows] + 1] - calendar.ordinal[quoted_on[rows] + 1]
        )
    limit = np.where(
        asset.lasts == Lasts.APPRAISAL, rules.appraisal_max_age_days, rules.max_age_days
    )
    may_repeat = (asset.lasts != Lasts.ONE_SESSION) & market.book.lists(
        PriceRule.LAST, asset.product
    )
    serves = has_one & ((missed == 0) | (may_repeat & (market.day - last.day <= limit)))
    market.passes_over(PriceRule.LAST, ~has_one, Message.NO_EARLIER_PRICE)
    market.passes_over(PriceRule.LAST, asset.lasts == Lasts.ONE_SESSION, Message.SERVES_ONE_SESSION)
    market.passes_over(PriceRule.LAST, ~serves, Message.NO_EARLIER_QUOTE, days=limit)

    paid, shares = market.corporate_actions(market.id, last.day)
    adjusted = (in_reais(last.price_e8) - paid) / shares
    is_unchanged = (paid == 0) & (shares == 1)
    is_exact = serves & is_unchanged & ~asset.is_foreign & (asset.quoted_in < 0)
    marks = Marks(
        len(market),
        level=only(serves, adjusted),
        price_e8=np.where(is_exact, last.price_e8, NULL),
        rule=np.where(is_todays, last.rule, PriceRule.LAST.number) * serves,
        source=last.source * serves,
        quote_day=last.day,
        method=np.where(is_todays, Method.PUBLISHED.number, Method.REPEATED.number),
    )
    source = market.book.texts.labels(last.source)
    market.reads("last quote", "quotes", last.day, instrument=asset.name)
    market.reads(
        "fixing", "fixings", last.day, where=market.trace and source == "fixings", index=asset.name
    )
    market.step(
        "The price of {day}, from {source}",
        in_reais(last.price_e8),
        serves,
        day=last.day,
        source=source,
    )
    market.step("Adjusted for its corporate actions since", adjusted, serves & ~is_unchanged)
    _estimate(market, marks, adjusted, ~serves)

    is_a_paper = asset.product == LISTED_PAPER
    if len(rows := np.flatnonzero(is_a_paper)):
        marks.put(rows, _as_a_paper(market[rows], marks.source[rows]), ["rate_pct"])
    market.adopt(last.conflict * serves)
    is_unmarked = ~serves & np.isnan(marks.level)
    is_stuck = is_unmarked & (asset.underlying < 0)
    market.fail(is_stuck & is_a_paper, Message.LISTED_PAPER_NOT_QUOTED)
    is_unlike = _unlike_a_share(market.data).index.at(market.id, last.day) >= 0
    market.fail(is_unlike & ~asset.is_loaded & ~is_a_paper, Message.QUOTED_AS_NO_SHARE)
    market.fail(is_stuck & ~has_one, Message.NEVER_QUOTED)
    market.fail(is_stuck, Message.LAST_PRICE_TOO_OLD, day=last.day)
    market.fail(marks.level <= 0, Message.DIVIDENDS_EXCEED_PRICE)
    is_repeated = serves & (missed > 0) & (asset.lasts == Lasts.REPEATS)
    market.warn(is_repeated & is_unchanged, Message.PRICE_REPEATED, day=last.day)
    market.warn(is_repeated, Message.PRICE_REPEATED_ADJUSTED, day=last.day)
    marks.clear(is_unmarked, ["quote_day"])
    return marks


def _estimate(market: Market, marks: Marks, last_price: Floats, lacks_price: Mask) -> None:
    """Fill the marks that no price serves, by the policy's rules for illiquid shares in turn."""
    if not lacks_price.any():
        return
    places = market.book.places()[market.terms.product.codes]
    steps = {
        (int(place), rule)
        for rule in _ESTIMATES
        for place in set(places[:, rule.number])
        if place >= 0
    }
    for place, rule in sorted(steps):
        is_next = lacks_price & np.isnan(marks.level) & (places[:, rule.number] == place)
        if len(rows := np.flatnonzero(is_next & market.is_priceable)):
            found = _ESTIMATES[rule](market[rows], marks[rows], last_price[rows])
            market.step(f"Its estimate by the rule {rule}", found.level)
            found = found.copy(rule=rule.number, method=Method.VALUATION.number)
            marks.put(rows[is_known(found.level)], found[is_known(found.level)])


def _book_value(market: Market, marks: Marks, last_price: Floats) -> Marks:
    """Take its book value, adjusted for its corporate actions since."""
    return _by_the_books(market, marks, None)


def _by_the_books(market: Market, marks: Marks, last_price: Floats | None) -> Marks:
    """Take the lower of its book value and the exchange's value, or else its last price."""
    index, days, book_values, exchange_values = _book_values(market.data)
    row = index.at_or_before(market.id, market.day)
    limit = market.policy.quotes.appraisal_max_age_days
    day = gather(days, row, NO_DAY)
    paid, shares = market.corporate_actions(market.id, day)
    value, on_exchange = (
        (gather(each, row, np.nan) - paid) / shares for each in (book_values, exchange_values)
    )
    if last_price is not None:
        value = np.fmin(value, coalesce(on_exchange, last_price))
    serves = market.day - day <= limit
    for rule in (PriceRule.BOOK_VALUE, PriceRule.LOWER_VALUE):
        market.passes_over(rule, ~serves, Message.NO_BOOK_VALUE, days=limit)
    market.reads("book value", "book_values", day, where=serves, instrument=market.terms.name)
    return marks.copy(
        level=only(serves, value), source=market.book.texts.code("book_values"), quote_day=day
    )


def _sector_index(market: Market, marks: Marks, last_price: Floats) -> Marks:
    """Take its last price, times what its sector's index has done since."""
    index = np.where(is_known(last_price), market.terms.sector_index, -1)
    market.passes_over(
        PriceRule.SECTOR_INDEX,
        market.terms.sector_index < 0,
        Message.TERMS_LACK,
        terms="sector_index",
    )
    market.passes_over(PriceRule.SECTOR_INDEX, index < 0, Message.NO_EARLIER_PRICE)
    now, name = market.depend_on(index, Detail.SETTLEMENT), market.terms.of(index).name
    then = market.price_of(index, marks.quote_day, Detail.SETTLEMENT)
    market.fail(
        (index >= 0) & np.isnan(then.level),
        Message.SECTOR_INDEX_UNPRICED,
        name=name,
        day=marks.quote_day,
    )
    market.reads("sector's index", "quotes", marks.quote_day, instrument=name)
    return marks.copy(
        level=last_price * now.level / then.level, source=market.book.texts.codes(name)
    )


_ESTIMATES: dict[PriceRule, Callable[[Market, Marks, Floats], Marks]] = {
    PriceRule.BOOK_VALUE: _book_value,
    PriceRule.LOWER_VALUE: _by_the_books,
    PriceRule.SECTOR_INDEX: _sector_index,
}


def _as_a_paper(market: Market, source: Ints) -> Marks:
    """Give the rate beside a paper's PU. A debenture's code may be a ticker of B3's too."""
    quotes = all_quotes(market.data)
    quotes = quotes[(market.book.terms.product == LISTED_PAPER)[quotes.id]]
    sources = int(max(quotes.source.max(initial=0), source.max())) + 1
    by_source = SortedIndex(quotes.id * sources + quotes.source, quotes.day)
    closes = quotes[np.isnan(quotes.rate_pct) & (quotes.source == market.book.texts.code("B3"))]
    index, options = listed_series(market.book)
    expires = options.at(index.at_or_before(market.id, market.day)).maturity
    is_a_ticker = (closes.index.at(market.id, market.day) >= 0) | (
        (expires >= market.day) & (expires != NEVER)
    )
    market.fail(is_a_ticker, Message.CODE_IS_ALSO_A_TICKER)
    return Marks(
        len(market),
        rate_pct=gather(
            quotes.rate_pct, by_source.at(market.id * sources + source, market.day), np.nan
        ),
    )


@remembered
def _prices(data: MarketData) -> Quotes:
    """Give each chosen price. On a day with no quote, an index takes its fixing."""
    book, asset = data.book, data.book.terms[data.book.ids_in(Family.QUOTED)]
    quotes = all_quotes(data).of(asset.id)
    parts = [best := chosen(data, quotes, ["price_e8"])]
    for index in asset.id[asset.product.is_in(("INDEX", "IDI"))].tolist():
        day, value, known_on, _ = series(book, book.names[index])
        is_first = (known_on <= day) & (best.index.at(np.full(len(day), index), day) < 0)
        fixed = Quotes(len(day), id=index, day=day, price_e8=whole(np.rint(value.round(8) * E8)))
        parts.append(
            fixed.copy(source=book.texts.code("fixings"), rule=PriceRule.PRIMARY.number)[is_first]
        )
    return Quotes.concat(parts)


@remembered
def _unlike_a_share(data: MarketData) -> Quotes:
    """Give the assets' quotes that have what no share's has: a rate, or a previous settlement."""
    quotes = all_quotes(data).of(data.book.ids_in(Family.QUOTED))
    return quotes[quotes.has("rate_pct") | quotes.has("previous_price_e8")]


@remembered
def _book_values(data: MarketData) -> tuple[SortedIndex, Ints, Floats, Floats]:
    rows = data.tables.book_values
    day = to_days(rows["date"])
    index = SortedIndex(data.book.ids_of(rows["instrument"]), day)
    return index, day, to_floats(rows["book_value"]), to_floats(rows["exchange_value"])
