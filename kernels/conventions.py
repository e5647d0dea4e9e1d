"""Day counts and compounding. Days are counted from 2000-01-01."""

import math

import numpy as np
from numpy.typing import ArrayLike

from lastro.kernels.cash_flows import DAYS_A_YEAR
from lastro.kernels.runtime import Floats, Indices, frozen, helper, kernel

BUSINESS_252, ACTUAL_360, ACTUAL_365, THIRTY_360, ACTUAL_ACTUAL = range(5)
SIMPLE = 0
"""Compounding is given as times a year, and this is none."""

_DAYS_IN_400_YEARS = 146_097
_JANUARY_AND_FEBRUARY_2000 = 60


def year_fractions(
    day_count: ArrayLike, start: ArrayLike, end: ArrayLike, business_days: ArrayLike
) -> Floats:
    """Give the years from each `start` to its `end`, which are `business_days` apart."""
    columns = np.broadcast_arrays(day_count, start, end, business_days)
    fractions = np.empty(columns[0].shape)
    rule, first, last, counted = (frozen(column, np.int32).ravel() for column in columns)
    _fractions(rule, first, last, counted, fractions.ravel())
    return fractions


def log_growths(rate: Floats, times_a_year: ArrayLike, years: Floats) -> Floats:
    """Give ln of what 1 grows to. Not finite where a rate would take it to zero or below."""
    times = np.asarray(times_a_year)
    with np.errstate(divide="ignore", invalid="ignore"):
        compounded = np.log1p(rate / times) * times * years
        return np.where(times == SIMPLE, np.log1p(rate * years), compounded)


def rates(logs: Floats, times_a_year: int, years: Floats) -> Floats:
    """Give the rates at which 1 grows by some logs. It is the inverse of `log_growths`."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if times_a_year == SIMPLE:
            return np.expm1(logs) / years
        return np.expm1(logs / years / times_a_year) * times_a_year


@helper
def log_growth(rate: float, times_a_year: float, years: float) -> float:
    """Give `log_growths` of one rate."""
    if times_a_year == SIMPLE:
        return math.log1p(rate * years)
    return math.log1p(rate / times_a_year) * times_a_year * years


@helper
def rate_of(log: float, times_a_year: float, years: float) -> float:
    """Give `rates` of one growth."""
    if times_a_year == SIMPLE:
        return math.expm1(log) / years
    return math.expm1(log / years / times_a_year) * times_a_year


@helper
def years_between(day_count: int, start: int, end: int, business_days: int) -> float:
    """Measure one period in years. ACT/ACT counts each day in the length of its own year."""
    if day_count == BUSINESS_252:
        return business_days / DAYS_A_YEAR
    if day_count == THIRTY_360:
        return _days_30_360(start, end) / 360
    if day_count == ACTUAL_ACTUAL:
        return _in_years(end) - _in_years(start)
    return (end - start) / (360 if day_count == ACTUAL_360 else 365)


@kernel("day counts", allocates=False)
def _fractions(
    day_count: Indices, start: Indices, end: Indices, business_days: Indices, fractions: Floats
) -> None:
    for row in range(len(fractions)):
        fractions[row] = years_between(day_count[row], start[row], end[row], business_days[row])


@helper
def _days_30_360(start: int, end: int) -> int:
    """Count days by the US rule, which the Treasury's dollar bonds follow too."""
    (year1, month1, day1), (year2, month2, day2) = _civil(start), _civil(end)
    ends_february = month1 == 2 and _civil(start + 1)[1] == 3
    if day1 == 31 or ends_february:
        day1 = 30
    if day2 == 31 and day1 == 30:
        day2 = 30
    if ends_february and month2 == 2 and _civil(end + 1)[1] == 3:
        day2 = 30
    return (year2 - year1) * 360 + (month2 - month1) * 30 + day2 - day1


@helper
def _in_years(day: int) -> float:
    year = _civil(day)[0]
    return year + (day - _new_year(year)) / (_new_year(year + 1) - _new_year(year))


@helper
def _new_year(year: int) -> int:
    return 365 * year + (year + 3) // 4 - (year + 99) // 100 + (year + 399) // 400


@helper
def _civil(day: int) -> tuple[int, int, int]:
    """Give the years since 2000, month and day. Reckoning from March puts leap days last."""
    era, of_era = divmod(day - _JANUARY_AND_FEBRUARY_2000, _DAYS_IN_400_YEARS)
    year = (of_era - of_era // 1460 + of_era // 36_524 - of_era // 146_096) // 365
    of_year = of_era - (365 * year + year // 4 - year // 100)
    from_march = (5 * of_year + 2) // 153
    month = (from_march + 2) % 12 + 1
    return era * 400 + year + (month <= 2), month, of_year - (153 * from_march + 2) // 5 + 1
