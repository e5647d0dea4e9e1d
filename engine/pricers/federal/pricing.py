"""Federal bonds, from rate to price.

    total = truncated sum of the rounded flow / (1 + rate) ** (du / 252)
    PU    = total                         for LTN and NTN-F
    PU    = T6(VNA * total / 100)         for LFT, NTN-B and NTN-C, whose total is the quotation

Rates (`rate`), `vna` and prices (`model`) are whole millionths.
"""

from collections.abc import Sequence

import polars as pl

from lastro.exact.discounting import discounted_sums
from lastro.exact.scaled import MILLION, times_fraction
from lastro.kernels.streams import MAX_RATE, MIN_RATE
from lastro.pricers.federal.context import Context
from lastro.products.federal.catalogue import FACE
from lastro.schemas.codes import Code

# With these two limits, every price fits a Decimal(18, 8).
MAX_VNA = 10**8 * MILLION
MAX_TIMES_VNA = 100

_DISCOUNTED = pl.Struct({"total": pl.Int64, "duration": pl.Float64})


def with_vna(rows: pl.LazyFrame, context: Context, given: pl.Expr | None = None) -> pl.LazyFrame:
    """Add `vna`, the `given` one or else the market's, and `no_vna`: why there is none."""
    vna, missing = context.vna("vna"), context.vna("reason")
    if given is not None:
        usable = given.is_not_null() & pl.col("indexed")
        vna, missing = pl.when(usable).then(given).otherwise(vna), pl.when(~usable).then(missing)
    fits = pl.col("vna").is_between(1, MAX_VNA - 1)
    return rows.with_columns(vna=vna, no_vna=missing).with_columns(
        vna=pl.when(fits).then("vna"), no_vna=pl.coalesce("no_vna", Code.OUT_OF_RANGE.where(~fits))
    )


def not_outstanding(context: Context) -> pl.Expr:
    """Why a row's instrument is not a bond in circulation at the start of its date, or null."""
    return pl.coalesce(
        context.term("fault"),
        Code.NOT_ISSUED.where(pl.col("date") < context.term("issue_date")),
        Code.MATURED.where(pl.col("date") > context.term("maturity")),
    )


def unfit(context: Context) -> pl.Expr:
    """Why a row cannot be discounted at any rate, or null. A flow due on its date is paid."""
    return pl.coalesce(
        context.term("fault"),
        Code.NOT_ISSUED.where(pl.col("date") < context.term("issue_date")),
        Code.MATURED.where(pl.col("date") >= context.term("maturity")),
        Code.NOT_BUSINESS_DAY.where(pl.col("today") < 0),
    )


def with_model_price(rows: pl.LazyFrame, context: Context) -> pl.LazyFrame:
    """Add `total`, `duration`, the `model` price, and `no_model`: why there is none.

    Rows bring `rate_pct`, `rate`, `unfit` and what `with_vna` adds. The total and the duration
    need no VNA, so they are given even where it is missing.
    """
    total, vna, indexed = pl.col("total"), pl.col("vna"), pl.col("indexed")
    at_par = pl.when(indexed).then(pl.lit(MILLION, pl.Int64)).otherwise(FACE * MILLION)
    sensible = total.is_between(1, at_par * MAX_TIMES_VNA)
    price = pl.when(indexed).then(times_fraction(vna, total, MILLION)).otherwise(total)
    return (
        rows.with_columns(discounted=discounted(context, pl.col("rate")))
        .unnest("discounted")
        .with_columns(pl.when(sensible).then(pl.col("total", "duration")))
        .with_columns(model=price)
        .with_columns(model=pl.when(pl.col("model") > 0).then("model"))
        .with_columns(
            no_model=pl.coalesce(
                "unfit",
                Code.NO_QUOTE.where(pl.col("rate").is_null() & pl.col("rate_pct").is_null()),
                "no_vna",
                Code.OUT_OF_RANGE.where(pl.col("model").is_null()),
            )
        )
    )


def discounted(context: Context, rate: pl.Expr) -> pl.Expr:
    """A struct of `total` and `duration` at `rate`; zeros where the row is `unfit` or has none."""

    def call(columns: Sequence[pl.Series]) -> pl.Series:
        total, duration = discounted_sums(context.streams, *(c.to_numpy() for c in columns))
        return pl.DataFrame({"total": total, "duration": duration}).to_struct()

    usable = pl.col("unfit").is_null() & rate.is_between(MIN_RATE, MAX_RATE)
    stream = pl.when(usable).then("stream").otherwise(-1)
    return pl.map_batches(
        [stream, "today", rate.fill_null(0)], call, _DISCOUNTED, is_elementwise=True
    )
