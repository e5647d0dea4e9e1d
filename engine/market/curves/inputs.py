"""What a source may read while it builds a curve. Each read notes the dates that lack it."""

import re
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import polars as pl

from lastro.arrays import Days, Floats, Ints, Mask, marked
from lastro.arrays.columns import Column, Columns, days, floats, texts
from lastro.arrays.conversions import to_days
from lastro.arrays.groups import Groups, order_by
from lastro.arrays.labels import Labels
from lastro.dates.months import day_in
from lastro.exact.amounts import in_reais
from lastro.findings import rows_of
from lastro.instruments.book import Book
from lastro.market.curves.curve import Curve, InputRows
from lastro.market.fixings import series
from lastro.market.quotes import all_quotes, chosen
from lastro.memo import remembered
from lastro.messages import Message
from lastro.products.futures import EXPIRY_DAY, FUTURE, MONTH_LETTERS, feeds_a_curve

if TYPE_CHECKING:
    from lastro.market.curves.selection import Curves


class Contracts(Columns):
    """The chosen quotes of live futures and forwards, by `slot` and expiry `day`."""

    id, slot, today, day = Column(np.int64, -1), Column(np.int64, -1), days(), days()
    root = Column(np.int32, 0)
    """A code of `CurveContracts.root`."""
    rate, price, trades, conflicting_sources = floats(), floats(), floats(), texts()


class CurveContracts(NamedTuple):
    """The names in a book that feed a curve."""

    id: Ints
    root: Labels
    """Such as DI1, or a forward's pair of currencies."""
    day: Days
    """A forward's maturity, or the day of its month from which a future's expiry is found."""
    is_future: Mask


class QuotedBonds(NamedTuple):
    """A row for each flow to come of each quoted federal bond, by bond and date, then by flow."""

    id: Ints
    today: Days
    day: Days
    amount: Floats
    price: Floats
    """What the bond's flows add up to at its quote, or NaN if that gives no yield."""


class CurveInputs:
    """One source's reads for one curve. A slot that gets a `gap` has no curve from that source."""

    def __init__(self, curves: "Curves") -> None:
        self.curves, self.dates, self.book = curves, curves.dates, curves.book
        self.policy = self.book.policy
        self.gap = np.zeros(len(self.dates), np.int64)
        self.rows_read: list[InputRows] = []
        self.curves_read: list[Curve] = []

    def fail(self, slot: Ints, where: Mask, message: Message, **arguments: Any) -> None:
        """Fail the dates of the rows that meet a condition, unless they have failed already."""
        if where.any():
            rows = np.flatnonzero(where & (self.gap[slot] == 0))
            rows = rows[np.unique(slot[rows], return_index=True)[1]]
            found = self.curves.findings.add(message, len(rows), **rows_of(arguments, rows))
            self.gap[slot[rows]] = found

    def any_by_date(self, slot: Ints, where: Mask) -> Mask:
        """Whether each row's date has some row that meets a condition."""
        return marked(slot[where], len(self.dates))[slot]

    def names(self, ids: Ints) -> Labels:
        """Give the names of some instruments."""
        return self.book.terms.of(ids).name

    def contracts(self, *roots: str) -> Contracts:
        """Give the quotes of some contracts."""
        quoted = quoted_contracts(self.curves)
        return quoted[Labels(quoted.root, curve_contracts(self.book).root.names).is_in(roots)]

    def uses(self, ids: Ints, slot: Ints) -> None:
        """Record the instruments whose quotes go into the curve."""
        keys = {"instrument": self.names(ids)}
        self.rows_read.append(InputRows("quotes", slot, self.dates.days[slot], keys))

    def fixing(self, index: str, slot: Ints, *, day_before: bool = False) -> Floats:
        """Give the fixing of each slot's date, or of the business day before."""
        today = self.dates.days[slot]
        day = self.dates.calendar.day_before(today) if day_before else today
        values = series(self.book, index).on(day, today)
        message = Message.CURVE_LACKS_LAST_FIXING if day_before else Message.CURVE_LACKS_FIXING
        self.fail(slot, np.isnan(values), message, index=index)
        self.rows_read.append(InputRows("fixings", slot, day, {"index": index}))
        return values

    def needs(self, curve: Curve, slot: Ints) -> Curve:
        """Take another curve that the dates of some rows need, and give it back."""
        missing, why = ~curve.exists[slot], curve.gap[slot]
        self.fail(slot, missing, Message.CURVE_LACKS_CURVE, curve=curve.name, cause=why)
        self.curves_read.append(curve)
        return curve


@remembered
def curve_contracts(book: Book) -> CurveContracts:
    """Find the futures and forwards that feed curves, and read their terms off their names."""
    names = book.names.to_frame().filter(feeds_a_curve(pl.col("instrument"))).to_series()
    futures = [re.match(FUTURE, name) for name in names]
    roots, months, on_days = [], [], []
    for name, future in zip(names, futures, strict=True):
        roots.append(future["contract"] if future else name.partition("-")[0])
        months.append(
            int(future["year"]) * 12 + MONTH_LETTERS.index(future["month"]) if future else 0
        )
        on_days.append(EXPIRY_DAY.get(roots[-1], 1))
    is_future = np.array([future is not None for future in futures], bool)
    maturity = to_days(names.str.tail(10).str.to_date("%Y-%m-%d", strict=False))
    day = np.where(is_future, day_in(np.array(months, np.int32), on_days), maturity)
    return CurveContracts(book.ids_of(names), Labels.of(roots), day, is_future)


@remembered
def quoted_contracts(curves: "Curves") -> Contracts:
    """Choose the quotes of all the contracts on the curves' dates."""
    data, dates, known = curves.data, curves.dates, curve_contracts(curves.book)
    quotes = all_quotes(data).of(known.id)
    quotes = quotes[dates.slot[quotes.day] >= 0]
    cells = Groups(quotes.id, quotes.day)
    best = chosen(data, quotes, ("rate_pct", "price_e8", "rate_kind", "index_pct"), "FUTURE")
    trades = cells.max(quotes.trades)[cells.of_row[quotes.index.at(best.id, best.day)]]
    row, today = np.searchsorted(known.id, best.id), best.day
    expiry = dates.calendar.business_days_later(known.day[row].clip(0), np.zeros_like(today), today)
    found = Contracts(
        len(best),
        id=best.id,
        slot=dates.slot[today],
        today=today,
        day=np.where(known.is_future[row], expiry, known.day[row]),
        root=known.root.codes[row],
        rate=best.rate_pct / 100,
        price=in_reais(best.price_e8),
        trades=trades,
        conflicting_sources=best.conflicting_sources,
    )
    found = found[found.day > today]
    return found[order_by(found.slot, found.day)]
