"""What the desk's pricers may look up for a row: terms, calendars, curves and fixings."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import polars as pl

from lastro.dates.calendar import Calendar, Days, calendar_of, to_dates
from lastro.frames import nulls, with_series
from lastro.kernels.runtime import Floats
from lastro.market.actions import Actions
from lastro.market.curves import Curves
from lastro.market.curves.scenarios import ScenarioCurves
from lastro.market.exchange import exchange_rate
from lastro.market.failures import Failures
from lastro.market.fixings import series
from lastro.policy import Policy
from lastro.pricers.columns import nullable
from lastro.pricers.desk.rows import absorb, alive, days
from lastro.pricers.papers.lines import require
from lastro.schemas.codes import Code
from lastro.schemas.inputs import Inputs
from lastro.schemas.vocabulary import CALENDARS, DAYS_A_YEAR


class LookUps:
    """`curves` gives those of the dates, and of the days that a pricer may look back to."""

    def __init__(
        self,
        terms: pl.DataFrame,
        tables: Inputs,
        policy: Policy,
        curves: Callable[[], Curves | ScenarioCurves],
    ) -> None:
        self.terms, self.tables, self.policy = terms.with_row_index("id"), tables, policy
        self.calendars = {name: calendar_of(tables.holidays, name) for name in CALENDARS}
        self.calendar, self._curves = self.calendars["NATIONAL"], curves

    @cached_property
    def curves(self) -> Curves | ScenarioCurves:
        """Built on first use."""
        return self._curves()

    @cached_property
    def actions(self) -> Actions:
        """Every share's corporate actions."""
        return Actions(self.tables.corporate_actions)

    def term(self, name: str, of: str = "id") -> pl.Expr:
        """A column of `terms`, for each row's instrument, or for the one whose id is in `of`."""
        return pl.lit(self.terms[name]).gather(pl.col(of))

    def years(self, rows: pl.DataFrame, start: str | pl.Expr, end: str | pl.Expr) -> pl.Series:
        """Business days over 252, as known on each row's date."""
        counted = self.calendar.business_days(
            days(rows, start), days(rows, end), days(rows, "date")
        )
        return pl.Series(counted / DAYS_A_YEAR)

    def day_before(self, rows: pl.DataFrame, column: str = "date") -> pl.Series:
        """The business day before each one."""
        return to_dates(self.calendar.day_before(days(rows, column)))

    def by_calendar(self, rows: pl.DataFrame, read: Callable[[Calendar], Days]) -> Days:
        """What is read off the calendar of each row's own market."""
        names = rows.select(self.term("calendar")).to_series()
        used = [name for name in CALENDARS if (names == name).any()]
        chosen = [(names == name).to_numpy() for name in used]
        return np.select(chosen, [read(self.calendars[name]) for name in used]).astype(np.int32)

    def with_growth(
        self, rows: pl.DataFrame, into: str, curve: pl.Expr, until: pl.Expr
    ) -> pl.DataFrame:
        """Add ln of what 1 grows to on a curve. To the date itself, that takes no curve."""
        today, end = days(rows, "date"), days(rows, until)
        slot = self.curves.dates.slots_of(rows)

        def logs(name: str, at: Days, failures: Failures) -> Floats:
            known = self.curves.get(name)
            failures.add(at[slot[at] < 0], Code.NOT_BUSINESS_DAY, "{today} is not a business day")
            require(known, np.bincount(at, minlength=len(slot)) > 0, slot, today, failures)
            return known.logs(slot[at].clip(0), np.maximum(end[at], self.curves.dates.days[0]))

        found = self.by_name(rows, into, pl.when(until > pl.col("date")).then(curve), logs)
        return found.with_columns(
            pl.when(until <= pl.col("date")).then(0.0).otherwise(into).alias(into)
        )

    def with_fixing(
        self, rows: pl.DataFrame, into: str, index: pl.Expr, on: pl.Expr
    ) -> pl.DataFrame:
        """Add an index's fixing of some day, as each row's date knew it."""
        today, day = days(rows, "date"), days(rows, on)

        def fixings(name: str, at: Days, failures: Failures) -> Floats:
            found = series(self.tables.fixings, name).on(day[at], today[at])
            failures.no_fixing(at[np.isnan(found)], name, day[at][np.isnan(found)])
            return found

        return self.by_name(rows, into, index, fixings)

    def with_fx_rate(
        self, rows: pl.DataFrame, currency: pl.Expr, index: pl.Expr | None = None
    ) -> pl.DataFrame:
        """Set `fx_rate`, except in reais. A fixing's `index` replaces the policy's dollar."""
        today, own = days(rows, "date"), pl.lit(None, pl.String) if index is None else index
        foreign = currency != "BRL"

        def rates(name: str, at: Days, failures: Failures) -> Floats:
            return exchange_rate(name, at, today[at], self.tables, self.policy, failures)

        rows = self.by_name(rows, "fx_rate", pl.when(foreign & own.is_null()).then(currency), rates)
        rows = self.with_fixing(rows, "fixed", pl.when(currency == "USD").then(own), pl.col("date"))
        return rows.with_columns(fx_rate=pl.coalesce("fx_rate", "fixed")).drop("fixed")

    def by_name(
        self,
        rows: pl.DataFrame,
        into: str,
        name: pl.Expr,
        look_up: Callable[[str, Days, Failures], Floats],
    ) -> pl.DataFrame:
        """Add a column that is looked up once for each name, on the positions of its rows."""
        names = rows.select(pl.when(alive).then(name).cast(pl.String)).to_series()
        if names.null_count() == rows.height:
            return with_series(rows, [nulls(into, pl.Float64, rows.height)])
        found, failures = np.full(rows.height, np.nan), Failures(rows.height)
        for each in names.drop_nulls().unique().sort():
            at = (names == each).arg_true().to_numpy().astype(np.int32)
            found[at] = look_up(each, at, failures)
        return absorb(with_series(rows, [nullable(found).alias(into)]), failures)
