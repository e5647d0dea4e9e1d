"""Months as whole numbers, counted like `Days` from the start of the calendar."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lastro.arrays import Days
from lastro.schemas.columns import EARLIEST_TERM, FIRST_DATE, LAST_DATE

# The tables reach back to the oldest paper, and leave room for a period beyond each end.
_BEFORE = (FIRST_DATE.year - EARLIEST_TERM.year + 11) * 12
_AFTER = (LAST_DATE.year - FIRST_DATE.year + 12) * 12


def month_of(days: ArrayLike) -> NDArray[np.int32]:
    """Give the month that each day falls in."""
    starts, months = _tables()
    found: NDArray[np.int32] = months.take(np.asarray(days) - starts[0])
    return found


def day_of_month(days: Days) -> NDArray[np.int32]:
    """Give each day's number in its month, from 1 to 31."""
    return days - day_in(month_of(days), 1) + np.int32(1)


def day_in(months: ArrayLike, day: ArrayLike) -> Days:
    """Give that day of each month, or the month's last if it is shorter."""
    starts, row = _tables()[0], np.asarray(months) + _BEFORE
    found: Days = np.minimum(starts.take(row) + np.asarray(day, np.int32), starts[1:].take(row)) - 1
    return found


def months_later(days: Days, months: ArrayLike) -> Days:
    """Give the same day of a later month, or its last."""
    return day_in(month_of(days) + np.asarray(months), day_of_month(days))


@cache
def _tables() -> tuple[Days, NDArray[np.int32]]:
    """Give each month's first day, and each day's month."""
    months = np.arange(-_BEFORE, _AFTER, dtype=np.int32)
    firsts = (np.datetime64(FIRST_DATE, "M") + months.astype("m8[M]")).astype("M8[D]")
    starts = (firsts - np.datetime64(FIRST_DATE)).astype(np.int32)
    return starts, np.repeat(months[:-1], np.diff(starts))
