"""One index's fixings, as each date knew them."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from lastro.dates.calendar import SPAN, Days, to_days
from lastro.kernels.runtime import Floats
from lastro.schemas.columns import FIRST_DATE

NEVER = np.iinfo(np.int32).max
_FOREIGN_HOLIDAYS = 4
"""A term rate's fixing may be this many days older than it should, as its market may be shut."""


class Series(NamedTuple):
    """Fixings in order of date, after one that is older than all and never known."""

    day: Days
    value: Floats
    known_on: Days

    def row(self, day: ArrayLike, oldest: ArrayLike) -> Days:
        """The latest fixing from `oldest` to each `day`; 0 where there is none."""
        row = np.searchsorted(self.day, day, "right") - 1
        return np.where(self.day[row] >= np.asarray(oldest), row, 0).astype(np.int32)

    def on(self, day: ArrayLike, today: ArrayLike, slack: int = 0) -> Floats:
        """The fixing of each `day`, or of up to `slack` days before; NaN unless known `today`."""
        row = self.row(day, np.asarray(day) - slack)
        return np.where(self.known_on[row] <= np.asarray(today), self.value[row], np.nan)


def series(fixings: pl.DataFrame, index: str) -> Series:
    """The fixings of an index. With no `known_on`, one is known on its own date."""
    rows = fixings.filter(index=index).sort("date")
    return Series(
        np.append(np.int32(-NEVER), to_days(rows["date"])),
        np.append(np.nan, rows["value"].to_numpy()),
        np.append(np.int32(NEVER), to_days(rows["known_on"].fill_null(rows["date"]))),
    )


def term_rate(
    fixings: pl.DataFrame, index: str, opens: Days, lag: ArrayLike, today: Days
) -> tuple[Days, Floats]:
    """The day on which a period's rate is set, `lag` weekdays before it opens, and that rate."""
    origin = np.datetime64(FIRST_DATE)
    set_on = np.busday_offset(origin + opens.astype("m8[D]"), -np.asarray(lag), "forward")
    days = (set_on - origin).astype(np.int32)
    return days, series(fixings, index).on(days, today, _FOREIGN_HOLIDAYS)


class Holes:
    """The entries of a series that a date cannot see, when it needs a run of them unbroken."""

    def __init__(self, known_on: Days, needed_from: Days) -> None:
        missing = known_on == NEVER
        positions = np.where(missing, np.arange(len(missing)), -1)
        self._missing = np.maximum.accumulate(np.append(-1, positions))
        self._late = np.full(SPAN, -1)
        for late in np.flatnonzero(~missing & (known_on > needed_from)):
            self._late[needed_from[late] : known_on[late]] = late

    def latest(self, stop: Days, today: Days) -> Days:
        """The last entry before `stop` that is unknown `today`, or -1."""
        found: Days = np.maximum(self._missing[stop.clip(0)], self._late[today]).astype(np.int32)
        return found
