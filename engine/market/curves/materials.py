"""What curves are built from, and the helpers that their builders share."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from lastro.dates.calendar import days_of, to_dates
from lastro.dates.months import day_in
from lastro.kernels.runtime import Floats, Indices
from lastro.market.curves.curve import GAPS, VERTICES, Dates, Draft
from lastro.market.fixings import series
from lastro.market.quotes import choose_quotes
from lastro.policy import Policy
from lastro.products.futures import EXPIRY_DAY, FORWARD, FUTURE, feeds_a_curve, month_number
from lastro.schemas.inputs import Inputs

if TYPE_CHECKING:
    from lastro.market.curves.curve import Curve


NO_SOURCE = "it has no source"
has_no_source = pl.col("why").str.starts_with(NO_SOURCE)


class Materials:
    """`bonds` gives the flows of the quoted federal bonds; `curve` gives another curve by name."""

    def __init__(
        self,
        dates: Dates,
        tables: Inputs,
        policy: Policy,
        bonds: Callable[[], pl.DataFrame],
        curve: Callable[..., "Curve"],
    ) -> None:
        self.dates, self.tables, self.policy, self.curve = dates, tables, policy, curve
        self._bonds = bonds

    @cached_property
    def bonds(self) -> pl.DataFrame:
        """A row a flow: `date`, `product`, `index`, `maturity`, `price`, `day` and `amount`.

        A bond whose quote cannot be used has no `price`, and its name in `faulty`.
        """
        return self._bonds().join(self.dates.slots, on="date")

    @cached_property
    def contracts(self) -> pl.DataFrame:
        """Each chosen quote of a future or forward, with its `product`, `slot` and expiry `day`."""
        quotes, instrument = self.tables.quotes, pl.col("instrument")
        names = quotes.select(instrument.unique()).filter(feeds_a_curve(instrument))
        future, forward = (instrument.str.extract_groups(p).struct for p in (FUTURE, FORWARD))
        named = names.with_columns(
            product=pl.coalesce(future.field("contract"), forward.field("pair")),
            month=future.field("year").cast(pl.Int32) * 12
            + month_number(future.field("month"))
            - 1,
            day=days_of(forward.field("maturity").str.to_date("%Y-%m-%d", strict=False)),
        )
        ours = quotes.join(names, on="instrument").join(self.dates.slots, on="date", how="semi")
        counted = ours.group_by("date", "instrument").agg(pl.max("trades"))
        rows = (
            choose_quotes(ours.with_columns(product=pl.lit("FUTURE")), self.policy)
            .join(counted, on=["date", "instrument"], how="left")
            .join(named, on="instrument")
            .join(self.dates.slots, on="date")
        )
        today = self.dates.days[rows["slot"].to_numpy()]
        usual = rows["product"].replace_strict(EXPIRY_DAY, default=1, return_dtype=pl.Int32)
        written = day_in(rows["month"].fill_null(0).to_numpy(), usual.to_numpy())
        expiry = self.dates.calendar.business_days_later(written, np.zeros_like(today), today)
        return rows.with_columns(
            pl.col("price").cast(pl.Float64),
            day=pl.when(pl.col("month").is_null()).then("day").otherwise(expiry),
            today=today,
        ).filter(pl.col("day") > pl.col("today"))

    def loaded(self, curve: str, source: str) -> pl.DataFrame:
        """A source's rows of `vertices` for a curve, each with its `slot`."""
        ours = self.tables.vertices.filter(
            pl.col("source").str.to_uppercase() == source, curve=curve
        )
        return ours.join(self.dates.slots, on="date")

    def fixing(self, index: str, slot: Indices, *, day_before: bool = False) -> Floats:
        """The fixing of each slot's date, or of the business day before; NaN if unknown."""
        calendar, today = self.dates.calendar, self.dates.days[slot]
        before = calendar.day_before(today)
        return series(self.tables.fixings, index).on(before if day_before else today, today)


def draft(vertices: pl.DataFrame, *gaps: pl.DataFrame) -> Draft:
    """A source's curve. A vertex that came out with no sensible growth spoils its whole date."""
    vertices = vertices.select(VERTICES.names()).cast(VERTICES)
    senseless = ~(pl.col("log").abs() < 200).fill_null(False)
    impossible = vertices.filter(senseless)
    spoilt = gap(
        impossible.with_columns(maturity=to_dates(impossible["day"].to_numpy())),
        pl.format("its vertex of {} has an impossible rate", "maturity"),
    )
    found = pl.concat([*gaps, spoilt])
    return Draft(vertices.join(found, on="slot", how="anti"), found)


def gap(rows: pl.DataFrame, why: str | pl.Expr) -> pl.DataFrame:
    """The dates of some rows, as `GAPS`."""
    sentence = pl.lit(why) if isinstance(why, str) else why
    return rows.with_columns(why=sentence).select(GAPS.names()).cast(GAPS).unique().sort("why")


def no_fixing(rows: pl.DataFrame, values: Floats, index: str, when: str) -> pl.DataFrame:
    """The dates of the rows whose fixing is NaN."""
    return gap(rows.filter(np.isnan(values)), f"the {index} fixing of {when} is missing: load it")


def lacking(curve: "Curve", rows: pl.DataFrame) -> pl.DataFrame:
    """The dates of some rows on which a curve that they need is missing."""
    missing = curve.why_missing().join(rows, on="slot", how="semi")
    return gap(
        missing, pl.format(f"it needs the {curve.name} curve, which is missing as {{}}", "why")
    )
