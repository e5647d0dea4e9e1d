"""Each index's fixings, as each date knew them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lastro.arrays import NEVER, NO_DAY, Days, Floats, Ints, Mask
from lastro.arrays.conversions import to_days
from lastro.arrays.labels import Labels
from lastro.dates.calendar import SPAN
from lastro.instruments.book import Book
from lastro.memo import remembered
from lastro.schemas.columns import FIRST_DATE

FOREIGN_HOLIDAYS = 4
"""A term rate's fixing may be this many days older than it should, as its market may be shut."""


class Series(NamedTuple):
    """Fixings in order of date, after one that is older than all and never known."""

    day: Days
    value: Floats
    known_on: Days
    """Its own date, unless the fixing `states_known_on`."""
    states_known_on: Mask

    def row(self, day: ArrayLike, oldest: ArrayLike) -> Ints:
        """Find the latest fixing from `oldest` to each `day`; 0 where there is none."""
        row = np.searchsorted(self.day, day, "right") - 1
        return np.where(self.day[row] >= np.asarray(oldest), row, 0)

    def on(self, day: ArrayLike, today: ArrayLike, slack: int = 0) -> Floats:
        """Give the fixing of each `day`, or of up to `slack` days before, if known `today`."""
        row = self.row(day, np.asarray(day) - slack)
        return np.where(self.known_on[row] <= np.asarray(today), self.value[row], np.nan)


@remembered
def series(book: Book, index: str) -> Series:
    """Give the fixings of an index."""
    indices, day, value, known_on = _all_fixings(book)
    rows = np.flatnonzero(indices == index)
    rows = rows[np.argsort(day[rows], kind="stable")]
    is_stated = known_on[rows] != NO_DAY
    return Series(
        np.append(np.int32(NO_DAY), day[rows]),
        np.append(np.nan, value[rows]),
        np.append(np.int32(NEVER), np.where(is_stated, known_on[rows], day[rows])),
        np.append(True, is_stated),
    )


@remembered
def _all_fixings(book: Book) -> tuple[Labels, Days, Floats, Days]:
    rows = book.tables.fixings
    days = to_days(rows["date"]), to_days(rows["known_on"])
    return Labels.of(rows["index"]), days[0], rows["value"].to_numpy(), days[1]


def term_rate(book: Book, index: str, opens: Days, lag: Ints, today: Days) -> tuple[Days, Floats]:
    """Give the day on which a period's rate is set, `lag` weekdays ahead, and that rate."""
    origin = np.datetime64(FIRST_DATE)
    set_on = np.busday_offset(origin + opens.astype("m8[D]"), -lag, "forward")
    days = (set_on - origin).astype(np.int32)
    return days, series(book, index).on(days, today, FOREIGN_HOLIDAYS)


class Holes:
    """The entries of a series that a date cannot see, when it needs a run of them unbroken."""

    def __init__(self, known_on: Days, needed_from: Days) -> None:
        missing = known_on == NEVER
        positions = np.where(missing, np.arange(len(missing)), -1)
        self._missing = np.maximum.accumulate(np.append(-1, positions))
        self._late = np.full(SPAN, -1)
        for late in np.flatnonzero(~missing & (known_on > needed_from)):
            self._late[needed_from[late] : known_on[late]] = late

    def latest(self, stop: Ints, today: Days) -> Ints:
        """Find the last entry before `stop` that is unknown `today`, or -1."""
        return np.maximum(self._missing.take(stop, mode="clip"), self._late.take(today))
