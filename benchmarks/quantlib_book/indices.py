"""What CDI, Selic, inflation and the dollar have done so far."""

from datetime import date
from functools import cache

import numpy as np
import polars as pl

from .days import BusinessDays, add_months, advance
from .inputs import Inputs, grouped

ANNIVERSARY = {"IPCA": 15, "IGPM": 1}


class Indices:
    def __init__(self, inputs: Inputs, days: BusinessDays):
        self.day = inputs.day
        self.days = days
        fixings = inputs.known("fixings").filter(pl.coalesce("known_on", "date") <= self.day)
        by_index = grouped(fixings.sort("date"), ["index"], ["date", "value"])
        self.fixings = {index: dict(rows) for index, rows in by_index.items()}
        projections = inputs.table("projections").filter(pl.col("valid_from") <= self.day)
        rows = projections.sort("valid_from").select("index", "month", "rate_pct").iter_rows()
        self._projections = {(index, month): rate for index, month, rate in rows}
        self._daily = {index: self._daily_rates(index) for index in ("CDI", "SELIC")}
        self.accrued = cache(self._accrued)
        self.level = cache(self._level)

    def ptax_before(self, day: date) -> float:
        return self.fixings["USD"][advance(day, -1)]

    def _daily_rates(self, index: str) -> np.ndarray:
        yearly = np.array([rate for day, rate in self.fixings[index].items() if day < self.day])
        return np.round((1 + yearly / 100) ** (1 / 252) - 1, 8)

    def _accrued(self, index: str, start: date, pct: float = 100) -> float:
        """The growth of a percentage of CDI or Selic, from `start` to the date."""
        daily = self._daily[index]
        since = daily[len(daily) - self.days.between(start, self.day) :]
        return float((1 + since * (pct / 100)).prod())

    def _level(self, index: str, day: date) -> float:
        """A monthly index, pro rata by business days between its anniversaries."""
        opened = day.replace(day=ANNIVERSARY[index])
        if opened > day:
            opened = add_months(opened, -1)
        month = opened.replace(day=1)
        numbers = self.fixings[index]
        last = numbers[add_months(month, -1)]
        if month in numbers:
            change = numbers[month] / last
        else:
            change = 1 + self._projections[index, month] / 100
        share = self.days.between(opened, day) / self.days.between(opened, add_months(opened, 1))
        return last * change**share
