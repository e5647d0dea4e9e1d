"""A calendar as look-up tables: a count of business days is one subtraction."""

from datetime import date
from functools import lru_cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from lastro.arrays import Days, distinct
from lastro.arrays.conversions import EPOCH, to_dates, to_days
from lastro.dates.exchanges import b3_closings, us_holidays
from lastro.dates.holidays import national_holidays
from lastro.schemas.columns import FIRST_DATE, LAST_DATE, dtypes
from lastro.schemas.inputs import Holidays

# The tables run a little past the last date, to the anniversary that follows it.
SPAN = (LAST_DATE - FIRST_DATE).days + 32


def days_of(dates: pl.Expr) -> pl.Expr:
    """Give a date expression as `Days`."""
    return dates.to_physical() - EPOCH


class Calendar:
    """Business days as they were known on each date.

    Each day on which new holidays became known starts an edition. A holiday is known by the time
    it falls, so all editions in force agree about the past.
    """

    def __init__(self, decreed: pl.DataFrame, name: str) -> None:
        national = [] if name == "US" else [national_holidays(), decreed]
        own = {"B3": b3_closings, "US": us_holidays}.get(name)
        self.holidays = pl.concat([*national, own()] if own else national)
        falls = to_days(self.holidays["date"])
        known = to_days(self.holidays["known_on"]).clip(0)
        starts = distinct(known)[0]
        days = np.arange(SPAN)
        is_open = np.tile((days + FIRST_DATE.weekday()) % 7 < 5, (len(starts), 1))
        for edition, start in enumerate(starts):
            is_open[edition, falls[known <= start]] = False

        self.counts: Days = np.cumsum(is_open, axis=1, dtype=np.int32) - is_open
        """By edition and day: the business days before that day."""
        self.edition: Days = (np.searchsorted(starts, days, "right") - 1).astype(np.int32)
        """By day: the edition in force."""
        self.ordinal: Days = self.counts[-1]
        """By day: the business days before it, in the edition in force."""
        self.is_open: NDArray[np.bool_] = is_open[-1]
        self.open_days: Days = np.flatnonzero(self.is_open).astype(np.int32)
        """By `ordinal`: that business day."""

    def business_days(self, start: Days, end: Days, known_on: Days) -> Days:
        """Count the business days from `start`, included, to `end`, excluded."""
        edition = self.edition.take(known_on)
        if edition.size and edition.min() == edition.max():
            counts = self.counts[edition.flat[0]]
            return np.add(counts.take(end) - counts.take(start), np.zeros_like(edition))
        return np.subtract(self.counts[edition, end], self.counts[edition, start])

    def business_days_later(self, start: Days, count: Days, known_on: Days) -> Days:
        """Go `count` business days on from the first on or after `start`, or to the last."""
        later, editions = np.empty_like(start), self.edition[known_on]
        for edition in distinct(editions)[0]:
            counts, rows = self.counts[edition], editions == edition
            later[rows] = np.searchsorted(counts, counts[start[rows]] + count[rows] + 1) - 1
        return later

    def latest_open(self, day: Days) -> Days:
        """Give the last business day on or before each day, or else the first of all."""
        count = self.ordinal[day] + self.is_open[day]
        found: Days = self.open_days[(count - 1).clip(0)]
        return found

    def first_open(self, day: Days) -> Days:
        """Give the first business day on or after each day."""
        found: Days = self.open_days.take(self.ordinal.take(day))
        return found

    def day_before(self, day: Days, count: Days | int = 1) -> Days:
        """Go back `count` business days from each day, or to the first of all."""
        found: Days = self.open_days.take((self.ordinal.take(day) - count).clip(0))
        return found

    def open_dates(self, first: date, last: date) -> pl.Series:
        """List the business days from `first` to `last`, both included."""
        days = np.arange((first - FIRST_DATE).days, (last - FIRST_DATE).days + 1)
        return to_dates(days[self.is_open[days]])


def calendar_of(decreed: pl.DataFrame, name: str = "NATIONAL") -> Calendar:
    """Give the national calendar, B3's or that of the US.

    `decreed` are national holidays beyond the rules, on which B3 is shut too.
    """
    return _calendar(tuple(decreed.rows()), name)


@lru_cache(12)
def _calendar(decreed: tuple[tuple[object, ...], ...], name: str) -> Calendar:
    return Calendar(pl.DataFrame(decreed, dtypes(Holidays), orient="row"), name)
