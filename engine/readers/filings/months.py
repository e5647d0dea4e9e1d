"""The date of a month's portfolio."""

from datetime import date, timedelta

from lastro.dates.holidays import national_holidays


def last_business_day(day: date) -> date:
    """On or before a day. A portfolio that is dated a Sunday is that of its Friday's close."""
    holidays = national_holidays()["date"]
    while day > date.min and (day.weekday() > 4 or day in holidays):
        day -= timedelta(1)
    return day
