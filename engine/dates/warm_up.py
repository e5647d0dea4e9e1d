"""The days that are valued, unseen, before those that are asked for."""

import polars as pl

from lastro.dates.calendar import Calendar, to_dates, to_days


def with_days_before(dates: pl.Series, calendar: Calendar, *, opening: bool) -> pl.Series:
    """The business days that it takes to value some consecutive dates, holidays among them.

    The controls compare with the day before. An opening quota is made of the close before, and so
    is that day's; one more day serves an opening fund that is held through a closing one.
    """
    first = calendar.day_before(calendar.latest_open(to_days(dates.head(1))), 3 if opening else 1)
    return calendar.open_dates(min(to_dates(first)[0], dates[0]), dates[-1])
