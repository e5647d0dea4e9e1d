"""One date's curves in several scenarios. A scenario takes the place of a date: it is a slot."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lastro.arrays import Days, Floats, Ints
from lastro.kernels.conventions import log_growths, rates
from lastro.market.curves.curve import Curve, CurveDates, CurveSet, Vertices
from lastro.market.data import MarketData
from lastro.memo import remembered
from lastro.policy import Policy

Shift: TypeAlias = Callable[[Ints, Floats], Floats]
"""Gives what is added to a zero rate, by scenario and term in years."""


class ScenarioCurves(CurveSet):
    """`build` makes a curve from its name and the scenarios' `dates`, on first use."""

    def __init__(
        self, data: MarketData, count: int, build: Callable[[str, CurveDates], Curve]
    ) -> None:
        dates = CurveDates(np.repeat(data.days, count), data.book.calendar)
        super().__init__(data.book, data.findings, dates)
        self._build = build

    @remembered
    def get(self, name: str) -> Curve:
        return self._build(name, self.dates)

    def slots_of(self, day: Days, scenario: Ints | None) -> Ints:
        return np.zeros(len(day), np.int64) if scenario is None else scenario


class ShiftedCurve(Curve):
    """The curve of one `slot`, in every scenario, with its zero rates moved at every term."""

    def __init__(
        self, base: Curve, slot: int, dates: CurveDates, shift: Shift, policy: Policy
    ) -> None:
        _, day, log = base.vertices.at(base.vertices.slot == slot)
        count = len(dates)
        vertices = Vertices(
            np.arange(count).repeat(len(day)), np.tile(day, count), np.tile(log, count)
        )
        super().__init__(base.name, dates, vertices, np.full(count, base.gap[slot]), policy)
        self._shift = shift

    def logs_at(self, slot: ArrayLike, years: Floats) -> Floats:
        logs = super().logs_at(slot, years)
        (scenario, years) = np.broadcast_arrays(slot, years)
        shift = self._shift(scenario, years)
        return np.add(logs, growth_added(logs, shift, self.convention.times_a_year, years))


def growth_added(logs: Floats, shift: Floats, times_a_year: int, years: Floats) -> Floats:
    """Give what a shift in a rate adds to ln of its growth. It is exactly 0 where the shift is."""
    rate = rates(logs, times_a_year, years)
    moved, still = (log_growths(each, times_a_year, years) for each in (rate + shift, rate))
    return np.where((shift == 0) | (years <= 0), 0, moved - still)
