"""One date's curves in several scenarios. A scenario takes the place of a date: it is a slot."""

from collections.abc import Callable
from datetime import date
from functools import cache
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from lastro.dates.calendar import Calendar
from lastro.kernels.conventions import log_growths, rates
from lastro.kernels.runtime import Floats, Indices
from lastro.market.curves.curve import Curve, Dates
from lastro.policy import Policy

Shift: TypeAlias = Callable[[Indices, Floats], Floats]
"""What is added to a zero rate, by scenario and term in years."""


class ScenarioCurves:
    """`build` makes a curve from its name and the scenarios' `dates`, on first use."""

    def __init__(
        self, today: date, count: int, calendar: Calendar, build: Callable[[str, Dates], Curve]
    ) -> None:
        self.dates = Dates(pl.repeat(today, count, eager=True), calendar)
        self.dates.slot[self.dates.days] = 0
        self.get = cache(lambda name: build(name, self.dates))


class ShiftedCurve(Curve):
    """The curve of one `slot`, in every scenario, with its zero rates moved at every term."""

    def __init__(self, base: Curve, slot: int, dates: Dates, shift: Shift, policy: Policy) -> None:
        def repeated(rows: pl.DataFrame) -> pl.DataFrame:
            own = rows.filter(slot=slot).drop("slot")
            return dates.slots.select("slot").join(own, how="cross")

        super().__init__(
            base.name, dates, repeated(base.vertices), repeated(base.why_missing()), policy
        )
        self._shift = shift

    def logs_at(self, slot: ArrayLike, years: Floats) -> Floats:
        logs, (scenario, years) = super().logs_at(slot, years), np.broadcast_arrays(slot, years)
        shift = self._shift(scenario, years)
        return logs + growth_added(logs, shift, self.convention.times_a_year, years)


def growth_added(logs: Floats, shift: Floats, times_a_year: int, years: Floats) -> Floats:
    """What a shift in a rate adds to ln of its growth. It is exactly 0 where the shift is."""
    rate = rates(logs, times_a_year, years)
    moved, still = (log_growths(each, times_a_year, years) for each in (rate + shift, rate))
    with np.errstate(invalid="ignore"):
        return np.where((shift == 0) | (years <= 0), 0, moved - still)
