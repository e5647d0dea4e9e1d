"""One curve on a set of dates."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from lastro.dates.calendar import SPAN, Calendar, Days, to_dates, to_days
from lastro.kernels import interpolation
from lastro.kernels.conventions import rates, year_fractions
from lastro.kernels.interpolation import Knots, Method, interpolate
from lastro.kernels.runtime import Floats, Indices, Mask, frozen
from lastro.market.curves.conventions import IN_REAIS, convention_of
from lastro.policy import Policy

VERTICES = pl.Schema({"slot": pl.Int32, "day": pl.Int32, "log": pl.Float64})
"""A vertex: its date's position, its maturity as `Days`, and ln of what 1 grows to by then."""
GAPS = pl.Schema({"slot": pl.Int32, "why": pl.String})

_INTERPOLATIONS = {
    "flat_forward": interpolation.FLAT_FORWARD,
    "linear": interpolation.LINEAR,
    "log_linear": interpolation.LOG_LINEAR,
    "spline": interpolation.SPLINE,
}


class Draft(NamedTuple):
    """What one source makes of a curve. A date that is among the `gaps` has none."""

    vertices: pl.DataFrame
    gaps: pl.DataFrame = GAPS.to_frame()


class Dates:
    """The dates for which curves are built. A date's position among them is its slot."""

    def __init__(self, dates: pl.Series, calendar: Calendar) -> None:
        self.calendar, self.days = calendar, to_days(dates)
        self.slot = np.full(SPAN, -1, np.int32)
        """By day: its slot, or -1."""
        self.slot[self.days] = np.arange(len(self.days))
        self.slots = (
            dates.alias("date").to_frame().with_columns(slot=pl.int_range(pl.len(), dtype=pl.Int32))
        )

    def slots_of(self, rows: pl.DataFrame) -> Indices:
        """Those of rows with a `date`, and perhaps a `scenario` of it."""
        slot: Indices = self.slot[to_days(rows["date"])]
        if "scenario" in rows.columns:
            slot += rows["scenario"].to_numpy()
        return slot

    def business_days(self, slot: ArrayLike, day: ArrayLike) -> Days:
        """From each slot's date to a day, as known on that date."""
        today = self.days[np.asarray(slot)]
        return self.calendar.business_days(today, np.asarray(day), today)

    def years(self, day_count: ArrayLike, slot: ArrayLike, day: ArrayLike) -> Floats:
        """The same span in years."""
        today = self.days[np.asarray(slot)]
        return year_fractions(day_count, today, day, self.business_days(slot, day))


def method_of(name: str, policy: Policy) -> Method:
    """How the policy draws a curve."""
    convention, rules = convention_of(name), policy.curves
    chosen = rules.interpolation if convention == IN_REAIS else rules.foreign_interpolation
    flat_end, times = rules.extrapolation == "flat", float(convention.times_a_year)
    return Method(_INTERPOLATIONS[chosen], rules.smoothing, flat_end, times)


class Curve:
    """`vertices` has the columns of `VERTICES` and a `source`; `gaps` says why a date has none."""

    def __init__(
        self, name: str, dates: Dates, vertices: pl.DataFrame, gaps: pl.DataFrame, policy: Policy
    ) -> None:
        self.name, self.convention, self._dates = name, convention_of(name), dates
        self._method, self._gaps = method_of(name, policy), gaps
        vertices = vertices.sort("slot", "day", "log")
        years = self.years(vertices["slot"], vertices["day"]) if vertices.height else np.empty(0)
        # Of vertices on a weekend and the Monday after, which are one term, Monday's stands.
        self.vertices = vertices.with_columns(years=years).filter(
            pl.struct("slot", "years").is_last_distinct(), pl.col("years") > 0
        )
        counts = np.bincount(self.vertices["slot"].to_numpy(), minlength=len(dates.days))
        self.exists: Mask = counts > 0
        """By slot."""
        self._knots = Knots(
            frozen(np.append(0, counts).cumsum(), np.int64),
            *(frozen(self.vertices[column].to_numpy(), np.float64) for column in ("years", "log")),
        )

    def years(self, slot: ArrayLike, day: ArrayLike) -> Floats:
        """The term to a day, in the curve's day count."""
        return self._dates.years(self.convention.day_count_number, slot, day)

    def logs(self, slot: ArrayLike, day: ArrayLike) -> Floats:
        """ln of what 1 grows to by a day. NaN on a date that has no curve."""
        return self.logs_at(slot, self.years(slot, day))

    def logs_at(self, slot: ArrayLike, years: Floats) -> Floats:
        """The same, from the term."""
        return interpolate(self._knots, self._method, slot, years)

    def why_missing(self) -> pl.DataFrame:
        """The `GAPS` of the dates that have no curve, one row each."""
        absent = pl.DataFrame({"slot": np.flatnonzero(~self.exists)}, {"slot": pl.Int32})
        return absent.join(self._gaps.unique("slot", keep="first", maintain_order=True), on="slot")

    def described(self, slot: Indices, day: Days) -> pl.DataFrame:
        """Points of the curve, as rows of the `curves` table."""
        years, today = self.years(slot, day), self._dates.days[slot]
        logs = self.logs_at(slot, years)
        return pl.DataFrame(
            {
                "date": to_dates(today),
                "maturity": to_dates(day),
                "business_days": self._dates.business_days(slot, day),
                "calendar_days": day - today,
                "rate_pct": (rates(logs, self.convention.times_a_year, years) * 100).round(10),
                "discount_factor": np.exp(-logs).round(14),
                "source": self.vertices["source"].gather(self._knots.offsets[slot]),
            }
        ).with_columns(curve=pl.lit(self.name), convention=pl.lit(str(self.convention)))
