"""Controls on quotes: sources that disagree, and quotes that have stopped changing."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lastro.arrays import NULL, Days, Ints, is_known
from lastro.arrays.groups import Groups, SortedIndex, order_by
from lastro.arrays.labels import Labels
from lastro.controls.facts import over
from lastro.exact.amounts import in_reais
from lastro.findings import as_shown
from lastro.instruments.book import Book
from lastro.market.data import MarketData
from lastro.market.quotes import Quotes, all_quotes
from lastro.marking.rules.conversions import points_of
from lastro.messages import Message
from lastro.pricers.interface import Needs
from lastro.products.catalogue import Family
from lastro.schemas.vocabulary import PriceRule

_FEWEST_IN_A_FILE = 5


class Doubts(NamedTuple):
    """Findings on quotes. One counts if its cell is priced from that `source` (0 for any)."""

    id: Ints
    day: Days
    source: Ints
    finding: Ints


def needs(book: Book) -> tuple[Ints, Needs]:
    """Say how far back prices are read, to see whether they have stood still."""
    days = book.policy.look_back.days if book.policy.controls.unchanged_days else 0
    return book.ids_in(Family.QUOTED), Needs(own_quotes=days)


def doubtful_quotes(data: MarketData) -> Iterator[Doubts]:
    """Yield what each control finds in the quotes of a block."""
    quotes = all_quotes(data)
    recent = quotes[quotes.day >= data.days[0]]
    yield _disagreements(data, recent)
    if data.book.policy.controls.unchanged_days:
        yield _still_prices(data, quotes)
        yield _copied_files(data, recent)


def _disagreements(data: MarketData, quotes: Quotes) -> Doubts:
    """Find the sources that are far apart. A rate is compared with those of its own kind."""
    controls, cells = data.book.policy.controls, Groups(quotes.id, quotes.day)
    quotes = quotes[(cells.count > 1)[cells.of_row]]
    kind = np.where(quotes.rate_kind == 0, data.book.terms.own_kind[quotes.id], quotes.rate_kind)
    keys = quotes.id, quotes.day, kind, np.nan_to_num(quotes.index_pct)
    order = order_by(*keys)
    quotes, kind, alike = quotes[order], kind[order], Groups(*(key[order] for key in keys))
    cells = Groups(quotes.id, quotes.day)
    rate = quotes.rate_pct
    price = in_reais(quotes.price_e8)
    rate_gap = (alike.max(rate) - alike.min(rate))[alike.of_row] / points_of(kind)
    price_gap = (cells.max(price) - cells.min(price)) / cells.max(np.abs(price)) * 100
    by_rate = over(rate_gap, controls.source_rate_gap_pct)
    by_price = over(price_gap, controls.source_price_gap_pct)[cells.of_row]
    rows = np.flatnonzero(np.where(by_rate, is_known(rate), by_price & is_known(price)))

    figures = as_shown("", np.where(by_rate, rate, price)[rows])
    sources = data.book.texts.labels(quotes.source[rows]).to_list()
    said = [
        f"{source} {figure}{'%' * is_rate}"
        for source, figure, is_rate in zip(sources, figures, by_rate[rows].tolist(), strict=True)
    ]
    cells = Groups(quotes.id[rows], quotes.day[rows])
    listed = [
        ", ".join(sorted(said[first : first + count]))
        for first, count in zip(cells.first, cells.count, strict=True)
    ]
    found = data.findings.add(Message.SOURCES_FAR_APART, len(listed), quotes=Labels.of(listed))
    first = rows[cells.first]
    return Doubts(quotes.id[first], quotes.day[first], np.zeros_like(first), found)


def _still_prices(data: MarketData, quotes: Quotes) -> Doubts:
    """Find the prices that have stopped changing.

    A share's or quota's price may stand still for some days. A PU in reais accrues daily.
    """
    terms, policy, ordinal = data.book.terms, data.book.policy, data.book.calendar.ordinal
    is_asset = terms.is_of(Family.QUOTED) & (terms.product != "UNLISTED-SHARE")
    accrues = terms.is_fixed_income & ~terms.is_foreign
    quotes = quotes[quotes.price_e8 != NULL]
    quotes = quotes[is_asset[quotes.id] | (accrues[quotes.id] & (quotes.day >= data.days[0]))]
    quotes = quotes[order_by(quotes.id, quotes.source)]
    runs, is_asset = Groups(quotes.id, quotes.source, quotes.price_e8), is_asset[quotes.id]
    start = np.arange(len(quotes)) - np.where(is_asset, policy.controls.unchanged_days, 1)
    rows = np.flatnonzero(start >= runs.first[runs.of_row])
    day, since = quotes.day[rows], quotes.day[start[rows]]
    is_recent = np.where(
        is_asset[rows], day - since <= policy.look_back.days, ordinal[day] - ordinal[since] == 1
    )
    still = quotes[rows[is_recent]]
    source = data.book.texts.labels(still.source)
    found = data.findings.add(
        Message.PRICE_STANDS_STILL,
        len(still),
        source=source,
        price=in_reais(still.price_e8),
        day=since[is_recent],
    )
    return Doubts(still.id, still.day, still.source, found)


def _copied_files(data: MarketData, quotes: Quotes) -> Doubts:
    """Find the days on which every quote of a primary source is that of the day before."""
    has_figure = quotes.has("rate_pct") | quotes.has("price_e8")
    quotes = quotes.select("id", "day", "source", "rate_pct", "price_e8")[
        has_figure & (quotes.rule == PriceRule.PRIMARY.number)
    ]
    session, sources = data.book.calendar.ordinal[quotes.day], int(quotes.source.max(initial=0)) + 1
    series = quotes.id * sources + quotes.source
    before = SortedIndex(series, session).at(series, session - 1)
    rows, before = np.flatnonzero(before >= 0), before[before >= 0]
    rate, rate_before = quotes.rate_pct[rows], quotes.rate_pct[before]
    is_same = (quotes.price_e8[rows] == quotes.price_e8[before]) & (
        (rate == rate_before) | (np.isnan(rate) & np.isnan(rate_before))
    )
    file = (session[rows] - session.min(initial=2**30)).astype(np.int64) * sources + quotes.source[
        rows
    ]
    count = np.bincount(file)
    is_copied = ((np.bincount(file, is_same) == count) & (count >= _FEWEST_IN_A_FILE))[file]
    copied, source = quotes[rows[is_copied]], data.book.texts.labels(quotes.source[rows[is_copied]])
    found = data.findings.add(
        Message.FILE_COPIED, len(copied), number=count[file[is_copied]], source=source
    )
    return Doubts(copied.id, copied.day, copied.source, found)
