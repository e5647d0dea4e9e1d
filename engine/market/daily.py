"""Rates that compound over business days, as prefix sums."""

from decimal import Decimal

import numpy as np

from lastro.arrays import NULL, Days, Floats, Ints
from lastro.exact.rounding import as_written, settle
from lastro.instruments.book import Book
from lastro.kernels.accrual import DAILY_UNITS, POWERS, power_sums
from lastro.kernels.runtime import frozen
from lastro.market.fixings import Holes, series
from lastro.memo import remembered
from lastro.products.papers.terms import Indexer

_ROOM = 16
"""Rows ahead of each series, for a lag that reaches back before the calendar."""


class DailyRates:
    """The `sums` of the daily rates of the indices that the book's papers accrue, one by one."""

    def __init__(self, book: Book) -> None:
        accrues = book.terms.indexer.is_in((Indexer.DAILY, Indexer.COMPOUNDED))
        count = book.calendar.ordinal[book.last_day]
        self._days = book.calendar.open_days[: count + 1]
        self.first_row: dict[str, int] = {}
        """By index: the row of `sums` that stands for the start of the calendar."""
        self._holes, tables = {}, [np.zeros((1, POWERS))]
        for index in book.terms.index[accrues].compacted().names[1:]:
            fixed = series(book, index)
            row = fixed.row(self._days[:count], self._days[:count])
            rates = daily_rates(np.nan_to_num(fixed.value[row]))
            self.first_row[index] = sum(map(len, tables)) + _ROOM
            self._holes[index] = Holes(fixed.known_on[row], self._days[1:])
            tables.append(power_sums(np.append(np.zeros(_ROOM), rates)))
        self.sums = frozen(np.vstack(tables), np.float64)

    def missing(self, index: str, start: Ints, stop: Ints, today: Days) -> tuple[Ints, Days]:
        """Find the rows that lack a fixing between two counts of business days, and its day."""
        hole = self._holes[index].latest(stop, today)
        rows = np.flatnonzero((hole >= start) & (stop > start))
        return rows, np.where(hole[rows] < 0, -1, self._days[hole[rows]])


@remembered
def daily_rates_of(book: Book) -> DailyRates:
    """Give the book's daily rates, up to its last day."""
    return DailyRates(book)


def daily_rates(annual_pct: Floats) -> Ints:
    """Give R8((1 + rate) ** (1/252) - 1), in `DAILY_UNITS`."""

    def exact(day: int) -> Decimal:
        growth = 1 + as_written(annual_pct[day]) / 100
        return (growth ** (Decimal(1) / 252) - 1) * DAILY_UNITS

    estimate = np.expm1(np.log1p(annual_pct / 100) / 252) * DAILY_UNITS
    return settle(estimate, 1e-14, exact, rounded=True)


def overnight_growth(book: Book, day: Days) -> Ints:
    """Give one plus R8 of the CDI of the business day before each day, in `DAILY_UNITS`."""
    cdi = series(book, "CDI").on(book.calendar.day_before(day), day)
    return np.where(np.isnan(cdi), NULL, DAILY_UNITS + daily_rates(np.nan_to_num(cdi)))
