"""The days on which exchanges are shut, from rules, in the columns of the national holidays."""

from calendar import FRIDAY, MONDAY, SATURDAY, SUNDAY, THURSDAY
from datetime import date, timedelta
from functools import cache

import polars as pl

from lastro.dates.holidays import easter_of
from lastro.schemas.columns import FIRST_DATE, LAST_DATE

_YEARS = range(FIRST_DATE.year, LAST_DATE.year + 1)

# By day: the years in which B3 kept it. It opened on two of them in 2020, and on all from 2022.
_SAO_PAULO = {
    (1, 25, "Aniversário de São Paulo"): [*range(2000, 2022)],
    (7, 9, "Revolução Constitucionalista"): [*range(2000, 2020), 2021],
    (11, 20, "Consciência Negra"): [*range(2006, 2020), 2021],
}
# The first such weekday on or after a day of a month.
_US_WEEKDAYS = {
    "Martin Luther King Jr. Day": (1, 15, MONDAY),
    "Washington's Birthday": (2, 15, MONDAY),
    "Memorial Day": (5, 25, MONDAY),
    "Labor Day": (9, 1, MONDAY),
    "Thanksgiving": (11, 22, THURSDAY),
}
# With the first year in which each was kept.
_US_DATES = {
    "New Year's Day": (1, 1, 2000),
    "Juneteenth": (6, 19, 2022),
    "Independence Day": (7, 4, 2000),
    "Christmas": (12, 25, 2000),
}
_US_CLOSINGS = {
    **{date(2001, 9, day): "September 11 attacks" for day in range(11, 15)},
    **{date(2012, 10, day): "Hurricane Sandy" for day in (29, 30)},
    **dict.fromkeys(
        (date(2004, 6, 11), date(2007, 1, 2), date(2018, 12, 5), date(2025, 1, 9)),
        "Day of mourning",
    ),
}


@cache
def b3_closings() -> pl.DataFrame:
    """List the days on which B3 is shut beyond the national holidays. Interest accrues on them."""
    days = {date(2014, 6, 12): "Copa do Mundo"}
    for (month, day, name), years in _SAO_PAULO.items():
        days |= {date(year, month, day): name for year in years}
    for year in _YEARS:
        last = date(year, 12, 31)
        days[date(year, 12, 24)] = "Véspera de Natal"
        days[last - timedelta(max(last.weekday() - FRIDAY, 0))] = "Último dia útil do ano"
    return _table(days)


@cache
def us_holidays() -> pl.DataFrame:
    """List the holidays of the New York Stock Exchange.

    The New York Stock Exchange's. One on a weekend moves to the nearest weekday of its year.
    """
    days = dict(_US_CLOSINGS)
    for year in _YEARS:
        days[easter_of(year) - timedelta(2)] = "Good Friday"
        for name, (month, day, weekday) in _US_WEEKDAYS.items():
            earliest = date(year, month, day)
            days[earliest + timedelta((weekday - earliest.weekday()) % 7)] = name
        for name, (month, day, since) in _US_DATES.items():
            falls = date(year, month, day)
            kept = falls + timedelta({SATURDAY: -1, SUNDAY: 1}.get(falls.weekday(), 0))
            if year >= since and kept.year == year:
                days[kept] = name
    return _table(days)


def _table(days: dict[date, str]) -> pl.DataFrame:
    return pl.DataFrame({"date": list(days), "known_on": FIRST_DATE, "holiday": days.values()})
