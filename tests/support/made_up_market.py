"""A small invented market, as plain data for the reference and as frames for `lastro.read`.

No two days have the same fixing or curve, so that a rate taken from the wrong day shows in a price.
"""

import math
import random
from datetime import date, timedelta
from decimal import Decimal

from support.reference import is_business_day
from support.tables import frame

# The Brady bonds and their onshore twins were alive only on the old dates.
OLD_DAYS = [date(2000, 3, 15), date(2003, 6, 11), date(2004, 4, 15), date(2005, 10, 17)]
DAYS = [
    date(2026, 2, 18),  # After Carnival, which follows a 15th on a Sunday
    date(2026, 3, 31),  # A 31st, and a quarter's last day
    date(2026, 5, 15),  # An anniversary, and most papers' coupon date
    date(2026, 6, 9),  # The eve of the release of May's IPCA
    date(2026, 6, 10),  # Its release
    date(2026, 6, 30),
]
CURVE_DAYS = OLD_DAYS + DAYS

_random = random.Random(2026)


def _span(first, last):
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def _draw(low, high, places):
    return Decimal(f"{_random.uniform(low, high):.{places}f}")


def _series(days, low, high, places):
    return {day: _draw(low, high, places) for day in days}


def _next_month(month):
    return (month + timedelta(31)).replace(day=1)


_RECENT = _span(date(2022, 1, 1), DAYS[-1])
_WEEKDAYS = [d for d in _span(date(2000, 2, 1), OLD_DAYS[-1]) + _RECENT if d.weekday() < 5]
_OPEN = [day for day in _WEEKDAYS if is_business_day(day)]
_MONTHS = [day for day in _RECENT if day.day == 1]
LONDON_HOLIDAYS = [date(2026, 4, 3), date(2026, 4, 6)]
_LONDON = [d for d in _span(date(1999, 9, 1), date(2000, 1, 31)) if d.weekday() < 5] + [
    day for day in _WEEKDAYS if day not in LONDON_HOLIDAYS
]

FIXINGS = {
    "CDI": _series(_OPEN, 12, 14, 2),
    "SELIC": _series(_OPEN, 12.5, 14.5, 2),
    "ANBID": _series(_OPEN, 11, 13, 2),
    "USD": _series(_OPEN, 5.2, 5.3, 4),
    "EUR": _series(_OPEN, 6.0, 6.2, 4),
    "LIBOR": _series(_LONDON, 3, 5, 5),
    "SOFR": _series(_LONDON, 3.5, 4.5, 5),
    "SOFR-3M": _series(_LONDON, 3.5, 4.5, 5),
    "EURIBOR-6M": _series(_LONDON, 2, 3, 3),
    "TR": _series(_RECENT, 0.05, 0.2, 4),
    "TJLP": _series([month for month in _MONTHS if month.month % 3 == 1], 6, 9, 2),
}

# {index: {month: (number, known_on)}} and {index: {month: {valid_from: rate_pct}}}
NUMBERS, PROJECTIONS = {}, {}
for _index, _days_to_release in {"IPCA": 9, "INPC": 9, "IGPM": -3, "INCC": 6}.items():
    NUMBERS[_index], PROJECTIONS[_index], _level = {}, {}, Decimal(5000)
    for _month in _MONTHS:
        _level = round(_level * (1 + _draw(-0.3, 1.1, 4) / 100), 2)
        NUMBERS[_index][_month] = _level, _next_month(_month) + timedelta(_days_to_release)
        PROJECTIONS[_index][_month] = _series([_month, _month.replace(day=26)], -0.2, 0.9, 2)

# The rate of each curve at its short end and at its long end.
_BUSINESS_CURVES = {
    "PRE": (14.2, 12.4),
    "IPCA": (9, 6.8),
    "IGPM": (8, 6.5),
    "INPC": (8.5, 7),
    "INCC": (7, 6),
    "TR": (11.5, 10),
    "GOV-TR": (12, 10.7),
    "TJLP": (5.5, 4),
    "ANBID": (0.9, 1.4),
    "LFT": (0.02, 0.25),
    "CREDIT-AA": (0.6, 1.5),
    "CREDIT-B": (3, 5),
}
CALENDAR_CURVES = {
    "USD": (4.8, 7),
    "EUR": (3, 4.5),
    "USD-CLEAN": (4.5, 6.9),
    "EUR-CLEAN": (2.7, 4.4),
    "USD-RATES": (3.7, 4.6),
    "EUR-RATES": (2, 3),
    "CREDIT-USD-AA": (0.5, 1.2),
    "CREDIT-USD-B": (4, 7),
    "CREDIT-EUR-AA": (0.4, 1),
}


def _vertices(short, long, terms):
    rates = {term: long + (short - long) * math.exp(-term / 700) for term in terms}
    return {term: _draw(rate - 0.05, rate + 0.05, 4) for term, rate in rates.items()}


# {(curve, date): {term: rate_pct}}, in business or in calendar days as the curve counts them.
VERTICES = {
    (curve, day): _vertices(*ends, terms)
    for curves, terms in [
        (_BUSINESS_CURVES, [1, 21, 126, 252, 756, 1260, 2520]),
        (CALENDAR_CURVES, [1, 30, 180, 360, 1080, 1800, 3600, 7200]),
    ]
    for curve, ends in curves.items()
    for day in CURVE_DAYS
}


def frames():
    fixings = [
        {"index": index, "date": day, "value": value}
        for index, series in FIXINGS.items()
        for day, value in series.items()
    ]
    numbers = [
        {"index": index, "date": month, "value": value, "known_on": known_on}
        for index, series in NUMBERS.items()
        for month, (value, known_on) in series.items()
    ]
    projections = [
        {"index": index, "month": month, "valid_from": since, "rate_pct": rate}
        for index, months in PROJECTIONS.items()
        for month, rates in months.items()
        for since, rate in rates.items()
    ]
    vertices = [
        {"date": day, "curve": curve, "source": "MANAGER", "rate_pct": rate}
        | {"calendar_days" if curve in CALENDAR_CURVES else "business_days": term}
        for (curve, day), rates in VERTICES.items()
        for term, rate in rates.items()
    ]
    return {
        "fixings": frame(*fixings + numbers),
        "projections": frame(*projections),
        "vertices": frame(*vertices),
    }
