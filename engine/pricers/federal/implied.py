"""Federal bonds, from price to rate.

Truncation makes a whole interval of rates give one price. The implied rate is the highest
six-decimal rate whose price is not under the one given, which is the Treasury's rule for the LTN.
Where a rate with as few decimals as the market quotes gives the same price, that one is taken.
"""

from collections.abc import Sequence

import polars as pl

from lastro.exact.scaled import MILLION
from lastro.kernels.yields import yields
from lastro.pricers.federal.context import Context
from lastro.pricers.federal.pricing import discounted


def with_implied_rate(rows: pl.LazyFrame, context: Context, price: pl.Expr) -> pl.LazyFrame:
    """From `price` in units of 1e-8, `vna` and `unfit`: add `implied`, in millionths of a percent.

    Newton's method comes within a millionth, and the exact pricer chooses among its neighbours.
    """
    target, near, highest = pl.col("target"), pl.col("near"), pl.col("highest")
    step = context.term("rate_step")
    shorter = highest // step * step

    def total(rate: pl.Expr) -> pl.Expr:
        return discounted(context, rate).struct.field("total")

    neighbours = [pl.when(total(near + n) >= target).then(near + n) for n in (1, 0, -1)]
    return (
        rows.with_columns(target=_least_total(price))
        .with_columns(near=_newton(context, target).floor().cast(pl.Int64, strict=False))
        .with_columns(highest=pl.coalesce(neighbours))
        .with_columns(
            implied=pl.when(total(shorter) == total(highest)).then(shorter).otherwise(highest)
        )
        .drop("target", "near", "highest")
    )


def _least_total(price: pl.Expr) -> pl.Expr:
    """The least discounted sum whose PU reaches the price."""
    millionths = (price + 99) // 100
    quotation = (millionths.cast(pl.Int128) * MILLION - 1) // pl.col("vna") + 1
    total = pl.when(pl.col("indexed")).then(quotation).otherwise(millionths)
    return total.cast(pl.Int64, strict=False)


def _newton(context: Context, total: pl.Expr) -> pl.Expr:
    def call(columns: Sequence[pl.Series]) -> pl.Series:
        return pl.Series(yields(context.streams, *(column.to_numpy() for column in columns)))

    stream = pl.when(pl.col("unfit").is_null()).then("stream").otherwise(-1)
    return pl.map_batches(
        [stream, "today", total.fill_null(0)], call, pl.Float64, is_elementwise=True
    )
