"""Checks on the dates that callers pass."""

import re
from datetime import date, datetime
from typing import TypeAlias

import polars as pl

from lastro.dates.calendar import calendar_of
from lastro.errors import LastroError
from lastro.policy import Policy
from lastro.schemas.columns import FIRST_DATE, LAST_DATE

DateLike: TypeAlias = date | str


def as_date(day: DateLike) -> date:
    """Read a date, or its ISO text."""
    if isinstance(day, date):
        return day.date() if isinstance(day, datetime) else day
    if isinstance(day, str) and re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", day.strip()):
        try:
            return date.fromisoformat(day.strip())
        except ValueError as error:
            raise LastroError(f"{day!r} is not a date: {error}") from None
    raise LastroError(f"{day!r} is not a date: write it as 2026-05-29")


def as_range(first: DateLike | None, last: DateLike | None) -> tuple[date | None, date | None]:
    """Read two dates in order, either of which may be left open."""
    start, end = (None if day is None else as_date(day) for day in (first, last))
    if start and end and start > end:
        raise LastroError(f"the first date, {start}, is after the last, {end}")
    return start, end


def dates_to_value(
    first: DateLike, last: DateLike, decreed: pl.DataFrame, policy: Policy | None = None
) -> pl.Series:
    """List the business days from `first` to `last`, and holidays if the policy values them."""
    start, end = as_date(first), as_date(last)
    as_range(start, end)
    for day in (start, end):
        if not FIRST_DATE <= day <= LAST_DATE:
            raise LastroError(
                f"{day} is outside the calendar, which runs from {FIRST_DATE} to {LAST_DATE}"
            )
    calendar = calendar_of(decreed)
    dates = calendar.open_dates(start, end)
    if policy and policy.holidays.national == "repeat":
        every_day = pl.date_range(start, end, eager=True).alias("date")
        dates = every_day.filter(every_day.dt.weekday() <= 5)
    if dates.is_empty() and start < end:
        raise LastroError(f"there is no business day from {start} to {end}")
    if dates.is_empty():
        holidays = calendar.holidays.filter(date=start)["holiday"].to_list()
        why = holidays[0] if holidays else ("a Saturday", "a Sunday")[start.weekday() - 5]
        raise LastroError(f"{start} is not a business day: it is {why}")
    return dates


def nothing_to_value(dates: pl.Series) -> LastroError:
    """Make the error for dates that come before all the data."""
    return LastroError(
        f"there is nothing to value: no quote or position is dated {dates[-1]} or earlier"
    )
