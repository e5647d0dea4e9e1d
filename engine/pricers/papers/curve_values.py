"""Curves evaluated on every pay day, so that a flow's discount factor is a look-up."""

from threading import Lock

import numpy as np

from lastro.arrays import Floats, Ints, Mask, marked
from lastro.arrays.labels import Labels
from lastro.kernels.across_dates import LANES
from lastro.kernels.conventions import rates
from lastro.kernels.projection import DAILY_RATE, LOG, RATE, YEARS, CurveValues
from lastro.kernels.runtime import frozen
from lastro.market.curves.curve import Curve, CurveSet
from lastro.market.lookups import Market
from lastro.memo import remembered
from lastro.pricers.papers.model import pay_days
from lastro.products.curves import OF_CDI
from lastro.products.papers.terms import Indexer
from lastro.schemas.vocabulary import DAYS_A_YEAR

DATES_AT_ONCE = 128
"""The dates of a curve set are evaluated in windows of so many, to bound the memory."""
_WINDOWS_KEPT = 3
_TRUNCATED_PRE = "PRE, truncated"


class CurveWindow:
    """Some consecutive slots of a curve set. A curve is evaluated when first asked for."""

    def __init__(self, curves: CurveSet, window: int) -> None:
        self.curves, (self._days, pay_day) = curves, pay_days(curves.book)
        start = curves.earlier + window * DATES_AT_ONCE
        self._first, terms = max(start, 0), curves.book.terms
        width = min(start + DATES_AT_ONCE, len(curves.dates)) - self._first
        names = {
            _TRUNCATED_PRE,
            *terms.curve.names,
            *terms.projection_curve.names,
            *terms.credit_curve.names,
        }
        self._number = {name: number for number, name in enumerate(names)}
        # Memory that is never written is never taken.
        points = np.empty((4, len(names) * len(self._days) * width + LANES))
        self._points = points[:, :-LANES].reshape(4, len(names), len(self._days), width)
        self._is_filled, self._lock = np.zeros((len(names), width), bool), Lock()
        self.values = CurveValues(frozen(points, np.float64), pay_day, width)

    def locate(self, market: Market, curve: Labels) -> Ints:
        """Give the first point of each cell's curve in `values`, or -1 where it has none.

        A debenture at CDI takes the pré curve's rates truncated at two decimals, as ANBIMA does.
        """
        first, paper = np.full(len(market), -1, np.int32), market.terms
        for name, rows in curve.groups(market.is_priceable):
            some = market[rows]
            found, slot = some.curve(self.curves, name, some.day)
            slot = slot - self._first
            if name == "PRE" and not market.data.unrounded:
                truncated = (paper.is_stepwise & (paper.indexer == Indexer.DAILY))[rows]
                first[rows[truncated]] = self._filled(found, _TRUNCATED_PRE, slot[truncated])
                rows, slot = rows[~truncated], slot[~truncated]
            first[rows] = self._filled(found, name, slot)
        return frozen(first, np.int32)

    def _filled(self, curve: Curve, name: str, slot: Ints) -> Ints:
        number, width = self._number[name], self.values.dates
        wanted: Mask = marked(slot, width) & curve.exists[self._first : self._first + width]
        with self._lock:
            if len(new := np.flatnonzero(wanted & ~self._is_filled[number])):
                found = self._evaluated(curve, new + self._first, name == _TRUNCATED_PRE)
                at = slice(new[0], new[-1] + 1) if new[-1] - new[0] < len(new) else new
                for figure, values in found.items():
                    self._points[figure, number][:, at] = values.T
                self._is_filled[number, new] = True
        return np.add(slot, number * len(self._days) * width)

    def _evaluated(self, curve: Curve, slots: Ints, truncated: bool) -> dict[int, Floats]:
        slot = slots[:, np.newaxis]
        years = curve.years(slot, self._days).clip(1e-9)
        logs = curve.logs_at(slot, years)
        rate = rates(logs, curve.convention.times_a_year, years)
        if truncated:
            rate = np.trunc(rate * 1e4 + 1e-9 * np.sign(rate)) / 1e4
            logs = np.log1p(rate) * years
        figures = {LOG: logs, YEARS: years, RATE: rate}
        if curve.name in OF_CDI:
            return figures | {DAILY_RATE: np.expm1(logs / years / DAYS_A_YEAR)}
        return figures | {DAILY_RATE: np.array(np.nan)}


def windows_of(curves: CurveSet, slot: Ints) -> Ints:
    """Give each slot's window. The dates that are being valued start window 0."""
    return (slot.clip(0) - curves.earlier) // DATES_AT_ONCE


def curve_window(curves: CurveSet, window: int) -> CurveWindow:
    """Give one window of a curve set. Only the last few are kept."""
    kept, lock = _windows(curves)
    with lock:
        if window not in kept:
            if len(kept) == _WINDOWS_KEPT:
                del kept[next(iter(kept))]
            kept[window] = CurveWindow(curves, window)
        return kept[window]


@remembered
def _windows(curves: CurveSet) -> tuple[dict[int, CurveWindow], Lock]:
    return {}, Lock()
