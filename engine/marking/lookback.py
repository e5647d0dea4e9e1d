"""How far back the inputs are read, which follows from what the rules and pricers say they need."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta

import numpy as np
import polars as pl

from lastro.arrays import Ints, distinct, marked
from lastro.arrays.conversions import date_of, to_dates
from lastro.instruments.book import Book
from lastro.market.curves.inputs import curve_contracts
from lastro.market.curves.rolling import last_sessions
from lastro.marking import last_prices, premiums, rates
from lastro.policy import Policy
from lastro.policy.fields import LONGEST_CLOSURE
from lastro.pricers.families import by_family
from lastro.pricers.interface import Needs
from lastro.products.catalogue import Family
from lastro.schemas.lookback import Lookback

_MOST_DAYS_UNSEEN = 45
"""In calendar days: how long before a block its valuation may begin."""


def marking_needs(book: Book, first: int, last: int) -> Iterator[tuple[Ints, Needs]]:
    """Yield all that the pricers and the rules read of earlier days, and for which instruments."""
    for pricer, ids in by_family(book.terms.family):
        yield ids, pricer.needs(book.terms[ids], book.policy, first, last)
    yield from rates.needs(book, first, last)
    yield from last_prices.needs(book)
    yield from premiums.needs(book)


def series_since(first: date, policy: Policy) -> date:
    """Give the date from which options' terms are read: as long ago as their premiums may be."""
    return first - timedelta(policy.options.max_volatility_age_days + _MOST_DAYS_UNSEEN)


def lookback(book: Book, first: int, last: int, needs: Iterable[tuple[Ints, Needs]]) -> Lookback:
    """Combine some needs into the rows to read for the days from `first` to `last`.

    A market may have been shut on the day that is looked back to, so the days before are read too.
    """
    own, wants_last = np.zeros(book.size, np.int64), np.zeros(book.size, bool)
    references = 0
    curves = 0
    curve_days = [np.zeros(0, np.int32)]
    tables = dict[str, int]()
    for ids, each in needs:
        own[ids] = np.maximum(own[ids], each.own_quotes)
        wants_last[ids] |= each.last_price
        references, curves = max(references, each.references), max(curves, each.curves)
        curve_days.append(each.curve_days)
        tables |= {name: max(days, tables.get(name, 0)) for name, days in each.tables.items()}

    curves += LONGEST_CLOSURE
    feeds_curves = marked(
        np.append(curve_contracts(book).id, book.ids_in(Family.FEDERAL)), book.size
    )
    own = np.maximum(own, feeds_curves * curves)
    if references:
        own[book.links.to] = np.maximum(own[book.links.to], references + LONGEST_CLOSURE)
    if book.policy.brokers.min_quotes > 1:  # The last day with enough brokers may be any day.
        own[wants_last] = first
    days = np.concatenate(curve_days)
    days = distinct(days[(days >= 0) & (days <= last)])[0]
    days = np.append(
        days, book.calendar.day_before(days)
    )  # A day's opening curves are the last close's.
    days = np.concatenate(
        [days, *(last_sessions(book, days, abroad=each) for each in (False, True))]
    )

    ids = np.flatnonzero((own > 0) | wants_last)
    quotes = pl.DataFrame(
        {
            "instrument": book.names.gather(ids),
            "since": to_dates((first - own[ids]).clip(0)),
            "last_price": wants_last[ids],
            "feeds_curves": feeds_curves[ids],
        }
    )
    if (aliases := book.tables.aliases).height:
        under_aliases = quotes.join(aliases, on="instrument").with_columns(instrument="alias")
        quotes = quotes.join(aliases, left_on="instrument", right_on="alias", how="anti")
        quotes = pl.concat([quotes, under_aliases.drop("alias")])
    since = {
        name: date_of(max(first - back, 0))
        for name, back in (tables | {"vertices": curves}).items()
    }
    return Lookback(
        date_of(first), date_of(last), since, quotes, [date_of(day) for day in distinct(days)[0]]
    )
