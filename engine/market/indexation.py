"""How far an index has updated a face value, from its start to each cell's day.

Each function gives that factor, or NaN, and fails the cells for which something is missing.
"""

import numpy as np

from lastro.arrays import Days, Floats, Ints, coalesce, distinct, marked
from lastro.dates.months import day_in, month_of
from lastro.kernels.accrual import DAILY_UNITS, POWERS
from lastro.market.daily import daily_rates_of
from lastro.market.fixings import Holes, series
from lastro.market.lookups import Market
from lastro.market.releases import due, projected, released, trace_months
from lastro.messages import Message

_MONTHS_BEFORE = 12
"""Tables by month start this far before the calendar, which is the longest lag."""


def by_price_index(market: Market, index: str, start: Days, anniversary: Ints, lag: Ints) -> Floats:
    """Update by IPCA, IGP-M or the like. A month that is not yet due counts at its projection."""
    book, (days, row) = market.book, distinct(market.day)
    today, months = days[:, np.newaxis], np.arange(-_MONTHS_BEFORE, int(month_of(days[-1])) + 2)
    number, before = (released(book, index, months - back, today) for back in (0, 1))
    awaited = np.isnan(number) & (today < due(index, months))
    change = number / before
    change[awaited] = (
        1
        + projected(
            book,
            index,
            *(np.broadcast_to(each, awaited.shape)[awaited] for each in (months, today)),
        )
        / 10_000
    )
    factor, hole = _over_anniversaries(
        market, start, anniversary, change, row, _MONTHS_BEFORE + 1 - lag
    )
    if (failed := hole >= 0).any():
        month = day_in(months[hole] - ~np.isnan(number[row, hole]), 1)
        market.fail(failed & awaited[row, hole], Message.NO_PROJECTION, index=index, month=month)
        market.fail(failed, Message.NO_INDEX_NUMBER, index=index, month=month)
    if market.trace:
        first, last = (anniversary_month(day, anniversary)[0] for day in (start, market.day))
        trace_months(market, index, np.arange(first, last + 2) - lag[0])
    return factor


def by_tr(market: Market, start: Days, anniversary: Ints) -> Floats:
    """Update by TR: each month grows by the fixing of the anniversary that starts it."""
    keys, row = np.unique(market.day * 32 + anniversary, return_inverse=True)
    today, on_day = (column[:, np.newaxis] for column in np.divmod(keys, 32))
    fixed_on = day_in(np.arange(int(month_of(today.max())) + 1), on_day)
    change = 1 + series(market.book, "TR").on(fixed_on, today) / 100
    factor, hole = _over_anniversaries(market, start, anniversary, change, row, 0)
    market.lacks_fixing(hole >= 0, "TR", fixed_on[row, hole])
    market.reads("index", "fixings", start - 31, market.day - 1, index="TR")
    return factor


def by_tjlp(market: Market, start: Days) -> Floats:
    """Update by TJLP, in calendar days of 360 a year. A fixing holds to its quarter's end."""
    today, days = market.day, np.arange(market.day.max() + 1, dtype=np.int32)
    quarter, fixed = day_in(month_of(days) // 3 * 3, 1), series(market.book, "TJLP")
    row = fixed.row(days, quarter)
    logs = np.append(0, np.log1p(np.nan_to_num(fixed.value[row]) / 100).cumsum()) / 360
    hole = Holes(fixed.known_on[row], days + 1).latest(today, today)
    market.lacks_fixing(hole >= start, "TJLP", quarter[hole])
    market.reads("index", "fixings", quarter[start], today - 1, index="TJLP")
    return np.where(hole >= start, np.nan, np.exp(logs[today] - logs[start]))


def by_daily_rate(market: Market, index: str, start: Days) -> Floats:
    """Update by the whole of a daily rate, such as Selic."""
    rates, ordinal = daily_rates_of(market.book), market.calendar.ordinal
    first, stop, offset = ordinal[start], ordinal[market.day], rates.first_row[index]
    sums, log = rates.sums[offset + stop] - rates.sums[offset + first], np.zeros(len(market))
    for power in range(POWERS, 0, -1):
        log = (sums[:, power - 1] / power - log) / DAILY_UNITS
    rows, missing = rates.missing(index, first, stop, market.day)
    market[rows].lacks_fixing(np.ones(len(rows), bool), index, missing)
    market.reads("index", "fixings", start, market.day - 1, index=index)
    return np.where(marked(rows, len(market)), np.nan, np.exp(log))


def by_currency(market: Market, currency: str, start: Days, lag: Ints, base: Floats) -> Floats:
    """Update by PTAX over its base, each taken `lag` business days back.

    On the clean coupon the PTAX is the day's own, once the market has closed.
    """
    calendar, rows = market.calendar, np.flatnonzero(np.isnan(base))
    at_start = np.full(len(market), np.nan)
    at_start[rows] = market[rows].fixing(
        currency, calendar.day_before(start.clip(0), lag)[rows], "index"
    )
    is_spot = market.policy.curves.currency_coupon == "clean" and not market.data.at_opening
    last = market.day if is_spot else calendar.day_before(market.day, lag)
    return np.divide(market.ptax(currency, last, "index"), coalesce(base, at_start))


def anniversary_month(day: Days, anniversary: Ints | int) -> Ints:
    """Give the month of the latest anniversary on or before each day."""
    month = month_of(day)
    return np.subtract(month, day < day_in(month, anniversary))


def _over_anniversaries(
    market: Market, start: Days, anniversary: Ints, change: Floats, row: Ints, shift: Ints | int
) -> tuple[Floats, Ints]:
    """Give T8 of the product of each month's T8 change, the first and last by business days.

    The month that starts at anniversary m changes by `change[row, m + shift]`. The second result
    is the last column that was needed and is NaN, or -1.
    """
    today, count = market.day, market.calendar.business_days
    first = anniversary_month(start, anniversary)
    last = anniversary_month(today, anniversary)
    unknown = np.isnan(change)
    logs = np.log(np.where(unknown, 1, _truncate(change))).cumsum(axis=1)
    holes = np.maximum.accumulate(np.where(unknown, np.arange(change.shape[1]), -1), axis=1)
    start_column: Ints = first + shift
    whole = np.maximum(first, last - 1) + shift
    factor = np.exp(logs[row, whole] - logs[row, start_column])
    hole = np.where(holes[row, whole] > start_column, holes[row, whole], -1)
    for month, counts in ((first, True), (last, last > first)):
        opens, closes = day_in(month, anniversary), day_in(month + 1, anniversary)
        elapsed = count(np.maximum(start, opens), np.minimum(today, closes), today) * counts
        column: Ints = month + shift
        part = change[row, column] ** (elapsed / count(opens, closes, today))
        factor *= _truncate(part)
        hole = np.where(np.isnan(part), np.maximum(hole, column), hole)
    return np.where(hole < 0, _truncate(factor), np.nan), hole


def _truncate(factor: Floats) -> Floats:
    """Give T8 of a float that may be a hair under a factor with eight decimals."""
    return np.divide(np.floor(factor * 1e8 + 1e-6), 1e8)
