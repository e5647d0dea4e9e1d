"""A curve taken to a later date: over an exchange's holiday, or to the next opening."""

import numpy as np

from lastro.arrays import Days, Ints, ranges
from lastro.instruments.book import Book
from lastro.kernels.conventions import log_growths, rates
from lastro.market.curves.curve import Curve, CurveDates, Vertices
from lastro.memo import remembered


def last_sessions(book: Book, days: Days, *, abroad: bool) -> Days:
    """Give the latest day, up to each, on which B3 was open, and if `abroad` the US too."""
    sessions = _sessions(book, abroad)
    return sessions[(np.searchsorted(sessions, days, "right") - 1).clip(0)]


@remembered
def _sessions(book: Book, abroad: bool) -> Days:
    is_open = book.calendars["B3"].is_open & (book.calendars["US"].is_open if abroad else True)
    return np.flatnonzero(is_open).astype(np.int32)


def rolled(
    curve: Curve, origin: Ints, dates: CurveDates, slot: Ints, *, at_same_rates: bool
) -> Vertices:
    """Move the vertices of each `origin` to a `slot` of `dates`. Each keeps its maturity.

    It keeps its rate too, or else it loses what the curve grew by between the two dates.
    """
    pair, row = ranges(curve.offsets[origin], np.diff(curve.offsets)[origin] * (origin >= 0))
    to_come = curve.vertices.day[row] > dates.days[slot[pair]]
    moved, row = slot[pair[to_come]], row[to_come]
    start, day, log = curve.vertices.at(row)
    if not at_same_rates:
        return Vertices(moved, day, log - curve.logs(start, dates.days[moved]))
    times = curve.convention.times_a_year
    years = dates.years(curve.convention.day_count_number, moved, day)
    return Vertices(moved, day, log_growths(rates(log, times, curve.terms[row]), times, years))
