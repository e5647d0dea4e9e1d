"""The days that are valued, unseen, before those that are asked for."""

import polars as pl

from lastro.dates.calendar import Calendar, to_dates, to_days

MOST_DAYS_BEFORE = 3


def with_days_before(dates: pl.Series, calendar: Calendar, count: int) -> pl.Series:
    """The business days of some consecutive dates, holidays among them, and so many before."""
    first = calendar.day_before(calendar.latest_open(to_days(dates.head(1))), count)
    return calendar.open_dates(min(to_dates(first)[0], dates[0]), dates[-1])
