"""Rates that compound over business days, as prefix sums."""

from decimal import Decimal

import numpy as np
import polars as pl

from lastro.dates.calendar import Calendar, Days
from lastro.exact.rounding import as_written, settle
from lastro.kernels.accrual import DAILY_UNITS, POWERS, power_sums
from lastro.kernels.runtime import Floats, Ints, frozen
from lastro.market.fixings import Holes, series

_ROOM = 16
"""Rows ahead of each series, for a lag that reaches back before the calendar."""


class DailyRates:
    """The `sums` of some indices' daily rates, one index after the other, up to a last day."""

    def __init__(
        self, indices: list[str], fixings: pl.DataFrame, calendar: Calendar, last: int
    ) -> None:
        count = calendar.ordinal[last]
        self._days = calendar.open_days[: count + 1]
        self.first_row: dict[str, int] = {}
        """By index: the row of `sums` that stands for the start of the calendar."""
        self._holes, tables = {}, [np.zeros((1, POWERS))]
        for index in indices:
            fixed = series(fixings, index)
            row = fixed.row(self._days[:count], self._days[:count])
            rates = daily_rates(np.nan_to_num(fixed.value[row]))
            self.first_row[index] = sum(map(len, tables)) + _ROOM
            self._holes[index] = Holes(fixed.known_on[row], self._days[1:])
            tables.append(power_sums(np.append(np.zeros(_ROOM), rates)))
        self.sums = frozen(np.vstack(tables), np.float64)

    def missing(self, index: str, start: Days, stop: Days, today: Days) -> tuple[Days, Days]:
        """The rows that lack a fixing between two counts of business days, and its day."""
        hole = self._holes[index].latest(stop, today)
        rows = np.flatnonzero((hole >= start) & (stop > start)).astype(np.int32)
        return rows, np.where(hole[rows] < 0, -1, self._days[hole[rows]]).astype(np.int32)


def daily_rates(annual_pct: Floats) -> Ints:
    """R8((1 + Selic) ** (1/252) - 1), in `DAILY_UNITS`."""

    def exact(day: int) -> Decimal:
        growth = 1 + as_written(annual_pct[day]) / 100
        return (growth ** (Decimal(1) / 252) - 1) * DAILY_UNITS

    estimate = np.expm1(np.log1p(annual_pct / 100) / 252) * DAILY_UNITS
    return settle(estimate, 1e-14, exact, rounded=True)
