"""What a date knew of a monthly index: its released numbers, and projections for the rest.

Months are counted from the start of the calendar. What is not known is NaN.
"""

import numpy as np

from lastro.arrays import Days, Floats, Ints, gather
from lastro.arrays.conversions import date_of, to_days
from lastro.arrays.groups import SortedIndex
from lastro.dates.months import day_in
from lastro.instruments.book import Book
from lastro.market.cells import Cells
from lastro.market.fixings import series
from lastro.memo import remembered
from lastro.schemas.columns import FIRST_DATE
from lastro.schemas.vocabulary import ANNIVERSARY_DAY


def due(index: str, month: Ints) -> Days:
    """Give the day by which a month's number is out: the index's anniversary in the month after."""
    return day_in(month + 1, ANNIVERSARY_DAY[index])


def released(book: Book, index: str, month: Ints, today: Days) -> Floats:
    """Give each month's number, if it is out. With no `known_on`, it is out when it is `due`."""
    fixings, first = series(book, index), day_in(month, 1)
    row = fixings.row(first, first)
    known_on = np.where(fixings.states_known_on[row], fixings.known_on[row], due(index, month))
    return np.where(known_on <= today, fixings.value[row], np.nan)


def projected(book: Book, index: str, month: Ints, today: Days) -> Floats:
    """Give the month's projection in force on each day, in whole hundredths of a percent."""
    rows, _, hundredths = _projections(book, index)
    month, today = np.broadcast_arrays(month, today)
    found = rows.at_or_before(month.ravel(), today.ravel())
    return gather(hundredths, found, np.nan).reshape(month.shape)


def trace_months(cell: Cells, index: str, months: Ints) -> None:
    """Record the numbers of some months that were out, and the projections of the others."""
    if not cell.trace:
        return
    is_out = ~np.isnan(released(cell.book, index, months, cell.day))
    dates = [date_of(day) for day in day_in(months[is_out], 1)]
    cell.trace.read("index number", "fixings", index=index, date=dates)
    rows, valid_from, _ = _projections(cell.book, index)
    awaited = months[~is_out]
    for month, row in zip(awaited, rows.at_or_before(awaited, cell.day), strict=True):
        if row >= 0:
            first, since = date_of(day_in(month, 1)), date_of(valid_from[row])
            cell.trace.read("projection", "projections", index=index, month=first, valid_from=since)


@remembered
def _projections(book: Book, index: str) -> tuple[SortedIndex, Days, Floats]:
    rows = book.tables.projections.filter(index=index)
    month = rows["month"].to_numpy().astype("M8[M]") - np.datetime64(FIRST_DATE, "M")
    hundredths = (rows["rate_pct"].to_numpy() * 100).round(9)
    valid_from = to_days(rows["valid_from"])
    rounded = np.trunc(hundredths + np.copysign(0.5, hundredths))
    return SortedIndex(month.astype(np.int64), valid_from), valid_from, rounded
