"""The common factors from which every made-up rate and price follows.

They are drawn for all of history and pinned to the last date, so a date's market is the same
however many days the sample has.
"""

from datetime import date

import numpy as np
import polars as pl

from lastro.dates.calendar import calendar_of, days_of
from lastro.kernels.cash_flows import DAYS_A_YEAR
from lastro.market.selic import BASE_DATE
from lastro.sample.sizes import seeded
from lastro.schemas.columns import dtypes
from lastro.schemas.inputs import Holidays

LAST_DATE = date(2026, 6, 30)
LAST_CDI = 14.15
LAST_PTAX = 5.4
LAST_IBOV = 170_000
NO_DECREES = pl.DataFrame(schema=dtypes(Holidays))

is_last = pl.col("date") == LAST_DATE
years = pl.col("years")

_FACTORS = ("rates", "real", "credit", "dollar", "abroad", "stocks", "volatility")
# An instrument's own noise is a walk from each of two banks, of sizes that have no common divisor.
_BANKS = (61, 67)
_MEMORY_DAYS = 250
_MEETING_DAYS = 32
# An opening quota needs the close before, and that close's margin the one before it.
_LEAD_DAYS = 2
_back = pl.col("back")


class Market:
    """Expressions over the rows of `daily`. Rates are in percent, at a term of `years`."""

    def __init__(self, days: int) -> None:
        self.calendar = calendar_of(NO_DECREES)
        dates = self.calendar.open_dates(BASE_DATE, LAST_DATE)
        self.history = dates.to_frame().with_columns(back=pl.int_range(pl.len()).reverse())
        """Every business day, and how many it is `back` from the last."""
        self.days = days
        self.first: date = dates[-days]
        self.start: date = dates[-days - _LEAD_DAYS]
        """The first date that has quotes."""
        shocks = seeded("market").normal(size=(len(dates), len(_FACTORS) + sum(_BANKS)))
        fading = pl.all().ewm_mean(alpha=1 / _MEMORY_DAYS, adjust=False) * _MEMORY_DAYS
        shocks[0] = 0
        walks = pl.DataFrame(shocks.clip(-2.5, 2.5)).select(fading).to_numpy()[::-1]
        self._walks = pl.Series((walks - walks[0]).ravel("F"))

    def daily(self, rows: pl.DataFrame, lead: int = _LEAD_DAYS) -> pl.DataFrame:
        """The rows on each date, with their `own` walk, and the `years` to any `maturity`."""
        dates = self.history.tail(self.days + lead)
        rows = dates.join(rows.with_row_index("own"), how="cross", maintain_order="left_right")
        one, other = (pl.col("own").cast(pl.Int64) % count for count in _BANKS)
        noise = self._walk(len(_FACTORS) + one) + self._walk(len(_FACTORS) + _BANKS[0] + other)
        rows = rows.with_columns(own=noise / np.sqrt(2))
        if "maturity" not in rows.columns:
            return rows
        left = self.business_days(pl.col("date"), pl.col("maturity"))
        return rows.with_columns(years=left / DAYS_A_YEAR)

    def business_days(self, start: pl.Expr, end: pl.Expr) -> pl.Expr:
        """From `start`, included, to `end`, excluded."""
        ordinal = pl.lit(pl.Series(self.calendar.ordinal))
        return ordinal.gather(days_of(end)) - ordinal.gather(days_of(start))

    def factor(self, name: str, days_before: int = 0) -> pl.Expr:
        """A walk that moves by about 1 a day, and ends at 0."""
        return self._walk(_FACTORS.index(name), days_before)

    def cdi(self) -> pl.Expr:
        """It follows the cycle in steps of a quarter of a point, at each meeting."""
        return LAST_CDI + (_cycle(_back // _MEETING_DAYS * _MEETING_DAYS) * 4).round() / 4

    def pre(self) -> pl.Expr:
        """The fixed-rate curve, which starts near the CDI."""
        short = LAST_CDI + _cycle(_back)
        long = 13.6 + 0.06 * years.clip(0, 10) + 0.6 * _cycle(_back) + 0.05 * self.factor("rates")
        return long + (short - long) * (-2 * years).exp()

    def real(self) -> pl.Expr:
        """The coupon over inflation."""
        moves = 0.02 * self.factor("rates") + 0.015 * self.factor("real")
        return 8.1 - 0.08 * years.clip(0, 10) + 0.3 * _cycle(_back) + moves

    def treasuries(self) -> pl.Expr:
        """The riskless rate in dollars."""
        return 3.9 + 0.05 * years.clip(0, 10) + 0.025 * self.factor("abroad")

    def spread(self) -> pl.Expr:
        """Of a credit whose spread at four years is `risk` on the last date."""
        slope = 0.8 + 0.05 * years.clip(0, 8)
        return pl.col("risk") * slope * (0.004 * self.factor("credit")).exp()

    def ptax(self, days_before: int = 0) -> pl.Expr:
        """The dollar, which tends to rise when shares fall."""
        own, stocks = (self.factor(name, days_before) for name in ("dollar", "stocks"))
        return (LAST_PTAX * (0.004 * own - 0.002 * stocks).exp()).round(4)

    def stocks(self) -> pl.Expr:
        """The logarithm of IBOV over its last value. Shares tend to fall when rates rise."""
        return 0.009 * self.factor("stocks") - 0.004 * self.factor("rates") - 0.0003 * _back

    def _walk(self, column: pl.Expr | int, days_before: int = 0) -> pl.Expr:
        return pl.lit(self._walks).gather(column * self.history.height + _back + days_before)


def _cycle(back: pl.Expr) -> pl.Expr:
    return 2.75 * ((back / 300).cos() - 1)


def growth(rate_pct: pl.Expr) -> pl.Expr:
    """What 1 comes to in `years`."""
    return (1 + rate_pct / 100) ** years


def months_ahead(months: pl.Expr) -> pl.Expr:
    """The 15th of the month that is so many after the last date's."""
    return pl.lit(LAST_DATE.replace(day=15)).dt.offset_by(pl.format("{}mo", months.cast(pl.Int32)))


def quote(source: str | pl.Expr, **figures: pl.Expr) -> list[pl.Expr]:
    """The columns of a row of `quotes`."""
    named = {"source": pl.lit(source) if isinstance(source, str) else source, **figures}
    return [pl.col("date", "instrument"), *(each.alias(name) for name, each in named.items())]
