"""How far an index has updated a paper's face, from its start to a date."""

from typing import NamedTuple

import numpy as np

from lastro.dates.calendar import Calendar, Days, to_dates
from lastro.dates.months import day_in, month_of
from lastro.kernels.accrual import DAILY_UNITS, POWERS
from lastro.kernels.runtime import Floats, Indices
from lastro.market.daily import DailyRates
from lastro.market.failures import Failures
from lastro.market.fixings import Holes, series
from lastro.market.releases import due, later, projected, released
from lastro.schemas.codes import Code
from lastro.schemas.columns import FIRST_DATE
from lastro.schemas.inputs import Inputs

_MONTHS_BEFORE = 12
"""Tables by month start this far before the calendar, which is the longest lag."""


class Spans(NamedTuple):
    """Some `rows` of a pricer, all of one index, and the terms that their factor depends on."""

    name: str
    rows: Indices
    today: Days
    start: Days
    lag: Indices
    anniversary: Indices
    base: Floats


class Indexation:
    """Each method gives the factor of every span, or NaN, and records what was missing."""

    def __init__(self, tables: Inputs, calendar: Calendar, failures: Failures) -> None:
        self._tables, self._calendar, self._failures = tables, calendar, failures

    def monthly(self, spans: Spans) -> Floats:
        """A price index. A month that is not yet due counts at its projection until it is out."""
        days, slot = _distinct(spans.today)
        today = to_dates(days).to_numpy()[:, np.newaxis]
        numbers = np.arange(-_MONTHS_BEFORE, int(month_of(days[-1])) + 2)
        months = np.datetime64(FIRST_DATE, "M") + numbers.astype("m8[M]")
        number, before = (
            released(self._tables.fixings, spans.name, later(months, n), today) for n in (0, -1)
        )
        awaited = np.isnan(number) & (today < due(spans.name, months))
        projection = 1 + projected(self._tables.projections, spans.name, months, today) / 10_000
        change = np.where(awaited, projection, number / before)

        factor, hole = self._over_anniversaries(spans, change, slot, _MONTHS_BEFORE + 1 - spans.lag)
        failed = np.flatnonzero(hole >= 0)
        rows, cell = spans.rows[failed], (slot[failed], hole[failed])
        month = day_in(numbers[hole[failed]] - ~np.isnan(number[cell]), 1)
        self._failures.add(
            rows[awaited[cell]],
            Code.MISSING_PROJECTION,
            f"no {spans.name} projection for {{month}} is valid on {{today}}, and the index was "
            "not yet released: load it in projections",
            month[awaited[cell]],
        )
        self._failures.add(
            rows,
            Code.MISSING_INDEX,
            f"the {spans.name} index number of {{month}} is missing, or was not known on "
            "{today}: load it in fixings",
            month,
        )
        return factor

    def tr(self, spans: Spans) -> Floats:
        """Each month grows by the TR of the anniversary that starts it."""
        lines, line = np.unique(spans.today * 32 + spans.anniversary, return_inverse=True)
        today, anniversary = (column[:, np.newaxis] for column in np.divmod(lines, 32))
        fixed_on = day_in(np.arange(int(month_of(today.max())) + 1), anniversary)
        change = 1 + series(self._tables.fixings, "TR").on(fixed_on, today) / 100
        factor, hole = self._over_anniversaries(
            spans, change, line.astype(np.int32), np.zeros_like(spans.lag)
        )
        failed = np.flatnonzero(hole >= 0)
        self._failures.no_fixing(spans.rows[failed], "TR", fixed_on[line[failed], hole[failed]])
        return factor

    def tjlp(self, spans: Spans) -> Floats:
        """Compounded over calendar days, 360 a year. A fixing holds to the end of its quarter."""
        days = np.arange(spans.today.max(), dtype=np.int32)
        quarter = day_in(month_of(days) // 3 * 3, 1)
        fixed = series(self._tables.fixings, "TJLP")
        row = fixed.row(days, quarter)
        logs = np.append(0, np.log1p(np.nan_to_num(fixed.value[row]) / 100).cumsum()) / 360
        hole = Holes(fixed.known_on[row], days + 1).latest(spans.today, spans.today)
        failed = hole >= spans.start
        self._failures.no_fixing(spans.rows[failed], "TJLP", quarter[hole[failed]])
        return np.where(failed, np.nan, np.exp(logs[spans.today] - logs[spans.start]))

    def compounded(self, spans: Spans, rates: DailyRates) -> Floats:
        """A daily rate, in full."""
        start, stop = self._calendar.ordinal[spans.start], self._calendar.ordinal[spans.today]
        first = rates.first_row[spans.name]
        sums, log = rates.sums[first + stop] - rates.sums[first + start], np.zeros(len(start))
        for power in range(POWERS, 0, -1):
            log = (sums[:, power - 1] / power - log) / DAILY_UNITS
        factor = np.exp(log)
        failed, day = rates.missing(spans.name, start, stop, spans.today)
        self._failures.no_fixing(spans.rows[failed], spans.name, day)
        factor[failed] = np.nan
        return factor

    def currency(self, spans: Spans, *, spot: bool) -> Floats:
        """PTAX over the base, each `lag` business days back. `spot` takes the date's own."""
        first = self._calendar.day_before(spans.start.clip(0), spans.lag)
        last = spans.today if spot else self._calendar.day_before(spans.today, spans.lag)
        ptax = series(self._tables.fixings, spans.name)
        base = np.where(np.isnan(spans.base), ptax.on(first, spans.today), spans.base)
        current = ptax.on(last, spans.today)
        for day, failed in ((first, np.isnan(base)), (last, np.isnan(current))):
            self._failures.no_fixing(spans.rows[failed], spans.name, day[failed])
        factor: Floats = current / base
        return factor

    def _over_anniversaries(
        self, spans: Spans, change: Floats, line: Indices, shift: Indices
    ) -> tuple[Floats, Indices]:
        """T8 of the product of each month's T8 change, the first and last by business days.

        The month that starts at anniversary m changes by `change[line, m + shift]`. Also gives the
        last column that was needed and is NaN, or -1.
        """
        start, today, anniversary = spans.start, spans.today, spans.anniversary
        first, last = (
            month_of(day) - (day < day_in(month_of(day), anniversary)) for day in (start, today)
        )
        unknown = np.isnan(change)
        logs = np.log(np.where(unknown, 1, _cut(change))).cumsum(axis=1)
        holes = np.maximum.accumulate(np.where(unknown, np.arange(change.shape[1]), -1), axis=1)

        whole = np.maximum(first, last - 1) + shift
        factor = np.exp(logs[line, whole] - logs[line, first + shift])
        hole = np.where(holes[line, whole] > first + shift, holes[line, whole], -1)
        for month, counts in ((first, True), (last, last > first)):
            opens, closes = day_in(month, anniversary), day_in(month + 1, anniversary)
            days = self._calendar.business_days
            gone = days(np.maximum(start, opens), np.minimum(today, closes), today) * counts
            part = change[line, month + shift] ** (gone / days(opens, closes, today))
            factor *= _cut(part)
            hole = np.where(np.isnan(part), np.maximum(hole, month + shift), hole)
        return np.where(hole < 0, _cut(factor), np.nan), hole


def _distinct(days: Days) -> tuple[Days, Indices]:
    """What `np.unique` gives with its inverse, without sorting."""
    present = np.bincount(days) > 0
    return np.flatnonzero(present).astype(np.int32), (present.cumsum(dtype=np.int32) - 1)[days]


def _cut(factor: Floats) -> Floats:
    """T8 of a float that may be a hair under a factor with eight decimals."""
    return np.floor(factor * 1e8 + 1e-6) / 1e8
