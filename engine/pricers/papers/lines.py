"""Curves evaluated on every pay day, so that a flow's factor is a look-up."""

from collections.abc import Sequence
from threading import Lock
from typing import NamedTuple

import numpy as np
import polars as pl

from lastro.dates.calendar import SPAN, Days, to_days
from lastro.kernels.conventions import rates
from lastro.kernels.projection import DAILY_RATE, LOG, RATE, YEARS, Grid
from lastro.kernels.runtime import Indices, Mask, frozen
from lastro.kernels.streams import DAYS_A_YEAR
from lastro.market.curves import AnyCurves, Curve
from lastro.market.curves.conventions import OF_CDI
from lastro.market.failures import Failures
from lastro.schemas.codes import Code

GRID_POINTS = 1_000_000
"""About how many points of one curve are held at once."""


class Reading(NamedTuple):
    """A curve, and whether its rates are cut to two decimals, as a debenture takes them."""

    name: str
    cut: bool


class Lines:
    """One window of dates is held at a time, and in it only the readings that have been needed."""

    def __init__(
        self, curves: AnyCurves, readings: list[Reading], flow_days: Days, slots: Indices
    ) -> None:
        """`slots` are the curves' dates on which papers are priced, in order."""
        self.curves, self.readings, self._slots = curves, readings, slots
        self._place = np.zeros(len(curves.dates.days) + 1, np.int32)
        self._place[slots] = np.arange(len(slots))
        first = curves.dates.days[slots[0]] if len(slots) else 0
        days = flow_days.clip(first)
        paid = np.bincount(days, minlength=SPAN) > 0
        self._pay_days = np.flatnonzero(paid).astype(np.int32)
        self._column = frozen((paid.cumsum() - 1).astype(np.uint16)[days], np.uint16)
        self._width = max(1, min(GRID_POINTS // len(self._pay_days), len(slots)))
        self._lock = Lock()
        self._open(0)

    def windows(self, slot: Indices) -> Indices:
        """The window of each slot. The rows of one call of `of` must share theirs."""
        window: Indices = self._place[slot] // self._width
        return window

    def of(
        self, readings: Sequence[Indices], rows: pl.DataFrame, failures: Failures
    ) -> tuple[Grid, list[Indices]]:
        """Each array of `readings` (-1 for none) as lines. A row whose curve is missing fails."""
        slot, day, clear = self.curves.dates.slots_of(rows), to_days(rows["date"]), failures.clear
        window, used = int(self.windows(slot[:1])[0]), np.zeros(len(self.readings) + 1, bool)
        for wanted in readings:
            used[wanted[clear]] = True
        with self._lock:
            if window != self._window:
                self._open(window)
            for number in np.flatnonzero(used[:-1]).tolist():
                curve = self.curves.get(self.readings[number].name)
                if not curve.exists.all():
                    on_it = np.logical_or.reduce([wanted == number for wanted in readings])
                    require(curve, on_it, slot, day, failures)
                if number not in self._filled and curve.exists.any():
                    self._fill(number, curve)
            points = self._points.reshape(-1, len(self._pay_days), 4)
        place = self._place[slot] - window * self._width
        lines = [frozen(np.where(r < 0, -1, r * self._width + place), np.int32) for r in readings]
        return Grid(frozen(points, np.float64), self._column), lines

    def _open(self, window: int) -> None:
        """Memory that is never written is never taken."""
        self._window, self._filled = window, set[int]()
        self._points = np.empty((len(self.readings), self._width, len(self._pay_days), 4))

    def _fill(self, number: int, curve: Curve) -> None:
        slot = self._slots[self._window * self._width :][: self._width, np.newaxis]
        years = curve.years(slot, self._pay_days).clip(1e-9)
        logs = curve.logs_at(slot, years)
        rate = rates(logs, curve.convention.times_a_year, years)
        if self.readings[number].cut:
            rate = np.trunc(rate * 1e4 + 1e-9 * np.sign(rate)) / 1e4
            logs = np.log1p(rate) * years
        points = self._points[number, : len(slot)]
        points[..., LOG], points[..., YEARS], points[..., RATE] = logs, years, rate
        if curve.name in OF_CDI:
            points[..., DAILY_RATE] = np.expm1(logs / years / DAYS_A_YEAR)
        self._filled.add(number)


def require(curve: Curve, rows: Mask, slot: Indices, day: Days, failures: Failures) -> None:
    """Fail the rows on whose `day` the curve is missing."""
    missing = rows & ~curve.exists[slot]
    for (why,), dates in curve.why_missing().group_by("why"):
        template = f"there is no {curve.name} curve on {{day}}, as {why}"
        lacks = missing & np.isin(slot, dates["slot"].to_numpy())
        failures.add(lacks, Code.MISSING_CURVE, template, day)
