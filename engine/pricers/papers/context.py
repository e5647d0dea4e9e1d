"""Everything that the papers' pricer may look up for a row: terms, flows, rates and curves."""

from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from lastro.dates.calendar import SPAN, Calendar, days_of, to_dates, to_days
from lastro.kernels.legs import PLAIN
from lastro.kernels.runtime import frozen, in_blocks
from lastro.market.curves import Curves, OpeningCurves
from lastro.market.curves.scenarios import ScenarioCurves
from lastro.market.daily import DailyRates
from lastro.policy import Policy
from lastro.pricers.papers.conventions import with_conventions
from lastro.pricers.papers.lines import Lines
from lastro.pricers.papers.model import build_model, coupon_months
from lastro.products.papers.schedule import schedules
from lastro.products.papers.terms import Indexer, indexed_by
from lastro.schemas.inputs import Inputs

_THREAD_ROWS = 50_000


class Papers:
    """Look-up tables for some papers on some dates, which are given in order.

    `terms` comes from `paper_terms`. `curves` has these dates, and may have others.
    """

    def __init__(
        self,
        terms: pl.DataFrame,
        dates: pl.Series,
        tables: Inputs,
        calendar: Calendar,
        curves: Curves | OpeningCurves,
        policy: Policy,
    ) -> None:
        self.tables, self.calendar, self.policy = tables, calendar, policy
        self.at_opening = isinstance(curves, OpeningCurves)
        """Then no exchange rate of a row's own date is out yet."""
        days, flows = to_days(dates), schedules(terms, tables.events)
        ends = pl.Series(np.diff(flows.offsets) > 1)
        terms, readings = with_conventions(
            terms.with_columns(
                end=pl.when(ends).then(to_dates(flows.day[flows.offsets[1:] - 1])),
                coupon_months=coupon_months(terms, flows),
                capitalises=np.logical_or.reduceat(flows.capitalised > 0, flows.offsets[:-1]),
            ),
            policy,
        )

        daily = terms.filter(indexed_by(Indexer.DAILY, Indexer.COMPOUNDED))["index"].unique().sort()
        self.rates = DailyRates(daily.to_list(), tables.fixings, calendar, days[-1])
        editions = np.unique(calendar.edition[days])
        self.model = build_model(terms, flows, calendar, editions, self.rates, policy)
        self.first_leg = np.searchsorted(editions, calendar.edition).astype(np.int32) * len(terms)
        """By day: added to a paper's `id`, gives its leg under the holidays known then."""
        slots = curves.dates.slot[days]
        self.lines = Lines(curves, readings, self.model.flows.day, slots[slots >= 0])

        keys = ["index", "indexer", "currency"]
        groups = terms.select(keys).unique().sort(keys)
        self.groups: list[tuple[str, Indexer, str]] = groups.rows()
        """An index, what it does, and a currency. A paper's `group` is a position here."""
        self.terms = terms.join(groups.with_row_index("group"), on=keys, maintain_order="left")
        self._arrays: dict[str, NDArray[Any]] = {}

    def on(self, curves: ScenarioCurves, *, smooth: bool) -> "Papers":
        """The same papers on other curves. With `smooth`, no rate or payment to come is cut."""
        moved, readings, legs = copy(self), self.lines.readings, self.model.legs
        if smooth:
            readings = [reading._replace(cut=False) for reading in readings]
            plain = frozen(np.full_like(legs.rounding, PLAIN), np.int32)
            moved.model = self.model._replace(legs=legs._replace(rounding=plain))
        moved.lines = Lines(
            curves, readings, self.model.flows.day, curves.dates.slots["slot"].to_numpy()
        )
        return moved

    def term(self, name: str) -> pl.Expr:
        """A column of `terms`, for each row's paper."""
        return pl.lit(self.terms[name]).gather(pl.col("id"))

    def array(self, name: str) -> NDArray[Any]:
        """A column of `terms`. Dates are `Days`, `SPAN` if null; a null number is NaN."""
        if name not in self._arrays:
            column = pl.col(name).to_physical()
            if self.terms.schema[name] == pl.Date:
                column = days_of(pl.col(name)).fill_null(SPAN)
            self._arrays[name] = self.terms.select(column).to_series().to_numpy()
        return self._arrays[name]

    def in_parts(
        self, rows: pl.DataFrame, work: Callable[[pl.DataFrame], pl.DataFrame]
    ) -> pl.DataFrame:
        """Call `work` on rows that share a window of curves, on all threads, and keep their order.

        `work` returns each `row` that it is given, once or more.
        """
        rows, done = rows.with_row_index("row"), []
        window = self.lines.windows(self.lines.curves.dates.slots_of(rows))
        windows = (
            rows.with_columns(window=window).partition_by("window") if window.any() else [rows]
        )
        for each in windows:
            done += _on_threads(work, each)
        together = pl.concat(done)
        return together if len(windows) == 1 else together.sort("row", maintain_order=True)


def _on_threads(
    work: Callable[[pl.DataFrame], pl.DataFrame], rows: pl.DataFrame
) -> list[pl.DataFrame]:
    return in_blocks(rows.height, _THREAD_ROWS, lambda at: work(rows[at]))
