"""Brazil's business days, and schedules."""

from datetime import date

import QuantLib as ql  # noqa: N813

BRAZIL = ql.Brazil(ql.Brazil.Settlement)
BUSINESS_252 = ql.Business252(BRAZIL)
UNADJUSTED = ql.NullCalendar()
_EPOCH = date(1899, 12, 30).toordinal()


def to_ql(day: date) -> ql.Date:
    return ql.Date(day.toordinal() - _EPOCH)


def from_ql(day: ql.Date) -> date:
    return date.fromordinal(day.serialNumber() + _EPOCH)


def advance(day: date, business_days: int) -> date:
    return from_ql(BRAZIL.advance(to_ql(day), business_days, ql.Days))


def add_months(day: date, months: int) -> date:
    return from_ql(to_ql(day) + ql.Period(months, ql.Months))


def schedule(start: date, maturity: date, months: int, month_ends: bool = False) -> ql.Schedule:
    return ql.Schedule(
        to_ql(start),
        to_ql(maturity),
        ql.Period(months, ql.Months),
        UNADJUSTED,
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        month_ends,
    )


def payment_dates(start: date, maturity: date, months: int | None) -> list[date]:
    if not months:
        return [maturity]
    return [from_ql(day) for day in schedule(start, maturity, months).dates()[1:]]


class BusinessDays:
    """The calendar counted once, since `Business252` walks it anew on every call."""

    def __init__(self):
        self._before = {}
        count = 0
        for ordinal in range(date(2000, 1, 1).toordinal(), date(2100, 1, 1).toordinal()):
            day = date.fromordinal(ordinal)
            self._before[day] = count
            count += BRAZIL.isBusinessDay(to_ql(day))

    def between(self, start: date, end: date) -> int:
        return self._before[end] - self._before[start]

    def years(self, start: date, end: date) -> float:
        return (self._before[end] - self._before[start]) / 252
