"""One curve on a set of dates."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from lastro.arrays import Days, Floats, Ints, Mask
from lastro.arrays.conversions import Table, date_of
from lastro.arrays.groups import order_by
from lastro.arrays.labels import Labels
from lastro.dates.calendar import SPAN, Calendar
from lastro.findings import Findings
from lastro.instruments.book import Book
from lastro.kernels import interpolation
from lastro.kernels.conventions import rates, year_fractions
from lastro.kernels.interpolation import Knots, Method, interpolate
from lastro.kernels.runtime import frozen
from lastro.market.trace import Trace
from lastro.memo import HasMemo
from lastro.policy import Policy
from lastro.products.curves import IN_REAIS, convention_of

_INTERPOLATIONS = {
    "flat_forward": interpolation.FLAT_FORWARD,
    "linear": interpolation.LINEAR,
    "log_linear": interpolation.LOG_LINEAR,
    "spline": interpolation.SPLINE,
}


class CurveDates:
    """The days for which curves are built. A day's position among them is its slot."""

    def __init__(self, days: Days, calendar: Calendar) -> None:
        self.calendar, self.days = calendar, days
        self.slot = np.full(SPAN, -1)
        """By day: its slot, or -1."""
        self.slot[days] = np.arange(len(days))

    def __len__(self) -> int:
        return len(self.days)

    def business_days(self, slot: ArrayLike, day: ArrayLike) -> Ints:
        """Count the business days from each slot's date to a day, as known on that date."""
        today = self.days[np.asarray(slot)]
        return self.calendar.business_days(today, np.asarray(day), today)

    def years(self, day_count: ArrayLike, slot: ArrayLike, day: ArrayLike) -> Floats:
        """Measure the same span in years."""
        today = self.days[np.asarray(slot)]
        return year_fractions(day_count, today, day, self.business_days(slot, day))


class Vertices(NamedTuple):
    """Points of a curve: the slot of a date, a maturity, and ln of what 1 grows to by then."""

    slot: Ints
    day: Days
    log: Floats

    @classmethod
    def concat(cls, *parts: "Vertices") -> "Vertices":
        """Put some vertices after others."""
        none = cls(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0))
        return cls(*map(np.concatenate, zip(none, *parts, strict=True)))

    def at(self, rows: Ints | Mask) -> "Vertices":
        """Take some of the vertices."""
        return Vertices(self.slot[rows], self.day[rows], self.log[rows])


class InputRows(NamedTuple):
    """Input rows that went into a curve: each one's `day`, and the `slot` that read it."""

    table: str
    slot: Ints
    day: Days
    keys: Mapping[str, Labels | str]


class Origin(NamedTuple):
    """What one source made a curve from, on the slots that it decided."""

    decided: Mask
    rows: Sequence[InputRows]
    curves: Sequence["Curve"]


def method_of(name: str, policy: Policy) -> Method:
    """Give the way in which the policy draws a curve."""
    convention, rules = convention_of(name), policy.curves
    chosen = rules.interpolation if convention == IN_REAIS else rules.foreign_interpolation
    flat_end, times = rules.extrapolation == "flat", float(convention.times_a_year)
    return Method(_INTERPOLATIONS[chosen], rules.smoothing, flat_end, times)


class Curve:
    """A curve's vertices on each of some dates. Its other arrays are by slot.

    A slot on which it `exists` has a `source`. Any other has a `gap`: the finding that says why.
    """

    def __init__(
        self, name: str, dates: CurveDates, vertices: Vertices, gap: Ints, policy: Policy
    ) -> None:
        self.name, self.convention, self.dates, self.gap = name, convention_of(name), dates, gap
        self._method = method_of(name, policy)
        vertices = vertices.at(order_by(*vertices))
        years = self.years(vertices.slot, vertices.day) if len(vertices.slot) else np.zeros(0)
        # Of vertices on a weekend and the Monday after, which are one term, Monday's stands.
        kept = years > 0
        kept[:-1] &= (np.diff(years) != 0) | (np.diff(vertices.slot) != 0)
        self.vertices, self.terms = vertices.at(kept), years[kept]
        counts = np.bincount(self.vertices.slot, minlength=len(dates))
        self.exists: Mask = counts > 0
        self.offsets: Ints = frozen(np.append(0, counts).cumsum(), np.int64)
        self.source = Labels.repeat(None, len(dates))
        self.has_no_source: Mask = np.zeros(len(dates), bool)
        self.origins: list[Origin] = []
        self.built_on: Ints = np.arange(len(dates))
        """The slot whose inputs it has: an earlier one, where it was rolled over a holiday."""

    def years(self, slot: ArrayLike, day: ArrayLike) -> Floats:
        """Measure the term to a day, in the curve's day count."""
        return self.dates.years(self.convention.day_count_number, slot, day)

    def logs(self, slot: ArrayLike, day: ArrayLike) -> Floats:
        """Give ln of what 1 grows to by a day. It is NaN on a date that has no curve."""
        return self.logs_at(slot, self.years(slot, day))

    def logs_at(self, slot: ArrayLike, years: Floats) -> Floats:
        """Give the same, from the term."""
        knots = Knots(
            self.offsets, frozen(self.terms, np.float64), frozen(self.vertices.log, np.float64)
        )
        return interpolate(knots, self._method, slot, years)

    def described(self, slot: Ints, day: Days) -> Table:
        """Give points of the curve as rows of the `curves` table."""
        years, today = self.years(slot, day), self.dates.days[slot]
        logs = self.logs_at(slot, years)
        return {
            "date": today,
            "curve": Labels.repeat(self.name, len(slot)),
            "maturity": day,
            "business_days": self.dates.business_days(slot, day),
            "calendar_days": day - today,
            "rate_pct": pl.Series(
                (rates(logs, self.convention.times_a_year, years) * 100).round(10)
            ),
            "discount_factor": pl.Series(np.exp(-logs).round(14)),
            "convention": Labels.repeat(str(self.convention), len(slot)),
            "source": self.source[slot],
        }

    def trace_inputs(self, trace: Trace, slot: int) -> None:
        """Record the curve's source on one date, and the rows that it was built from."""
        role, built_on = f"{self.name} curve", self.built_on[slot]
        if not self.source.is_known[slot]:
            return
        trace.note(f"Curve {self.name}", f"from {self.source.name_at(slot)}, {self.convention}")
        for origin in (each for each in self.origins if each.decided[built_on]):
            for table, slots, day, keys in origin.rows:
                if len(rows := np.flatnonzero(slots == built_on)):
                    where: dict[str, Any] = {
                        name: key if isinstance(key, str) else sorted(set(key[rows].to_list()))
                        for name, key in keys.items()
                    }
                    trace.read(role, table, date_of(day[rows[0]]), **where)
            for other in origin.curves:
                other.trace_inputs(trace, built_on)


class CurveSet(HasMemo):
    """Every curve on some `dates`. Each is built when it is first asked for."""

    def __init__(self, book: Book, findings: Findings, dates: CurveDates) -> None:
        super().__init__()
        self.book, self.findings, self.dates = book, findings, dates
        self.earlier = 0
        """How many of the dates come before those that are being valued."""

    def get(self, name: str) -> Curve:
        """Give a curve. It may exist on none of the dates."""
        raise NotImplementedError

    def slots_of(self, day: Days, scenario: Ints | None) -> Ints:
        """Give the slot of each day, or -1."""
        return self.dates.slot.take(day)
