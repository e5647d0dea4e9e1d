"""Federal bonds and the government's zero curves: what they fit, and prices on them."""

import numpy as np
import polars as pl

from lastro.dates.calendar import days_of
from lastro.exact.scaled import MILLION, times_fraction
from lastro.kernels.streams import DAYS_A_YEAR, RATE_UNITS
from lastro.market.curves import Curves
from lastro.market.curves.curve import Curve
from lastro.market.curves.government import CURVE_OF_INDEX
from lastro.pricers.federal.context import Context
from lastro.schemas.codes import Code

_MARGIN = 0.001
"""Of the last digit of a truncated sum. It keeps a bond's price on its own curve off the edge."""


def flows_to_fit(context: Context, priced: pl.DataFrame) -> pl.DataFrame:
    """From rows with a `rate` and its `total`: their flows, and the `price` that they add up to."""
    unfit = pl.col("unfit").is_not_null() & (pl.col("unfit") != Code.AMBIGUOUS_RATE.literal)
    rows = priced.filter(~unfit).with_columns(
        context.term(name).alias(name) for name in ("product", "index", "maturity")
    )
    flows = flows_to_come(
        context, rows.unique(["date", "product", "maturity"], keep="first", maintain_order=True)
    )
    present = pl.col("amount") / (1 + pl.col("rate") / RATE_UNITS) ** pl.col("years")
    total = pl.col("total")
    price = present.sum().over("id", "date").clip(total + _MARGIN, total + 1 - _MARGIN)
    return flows.select(
        "date",
        "product",
        "index",
        "maturity",
        "day",
        "amount",
        price=price.round(4),
        faulty=pl.when(total.is_null()).then(context.term("instrument")),
    )


def with_price_on_curve(rows: pl.DataFrame, context: Context, curves: Curves) -> pl.DataFrame:
    """Add the name of each fit row's `curve`, and its PU `on_curve` or why there is `no_curve`."""
    name = context.term("index").replace_strict(
        CURVE_OF_INDEX, default=None, return_dtype=pl.String
    )
    rows = rows.with_columns(curve=pl.when(pl.col("unfit").is_null()).then(name))
    found = [
        pl.Schema(
            {"id": pl.UInt32, "date": pl.Date, "sum": pl.Int64, "no_curve": pl.String}
        ).to_frame()
    ]
    for (curve_name,), own in rows.drop_nulls("curve").group_by("curve"):
        curve = curves.get(str(curve_name))
        found.append(
            flows_on_curve(own, context, curves, curve)
            .group_by("id", "date", "slot")
            .agg(sum=pl.col("present").cum_sum().last().floor().cast(pl.Int64, strict=False))
            .join(curve.why_missing(), on="slot", how="left")
            .select("id", "date", "sum", no_curve="why")
        )
    total = pl.col("sum").clip(upper_bound=10**10)
    price = pl.when("indexed").then(times_fraction(pl.col("vna"), total, MILLION)).otherwise(total)
    return (
        rows.join(pl.concat(found), on=["id", "date"], how="left", maintain_order="left")
        .with_columns(on_curve=pl.when(price > 0).then(price))
        .drop("sum")
    )


def flows_on_curve(
    rows: pl.DataFrame, context: Context, curves: Curves, curve: Curve
) -> pl.DataFrame:
    """The rows' `flows_to_come`, each with its `factor` and `present` value."""
    dated = rows.select("id", "date", "stream", "today").join(curves.dates.slots, on="date")
    flows = flows_to_come(context, dated)
    factor = np.exp(-curve.logs_at(flows["slot"], flows["years"].to_numpy()))
    return flows.with_columns(factor=factor, present=pl.col("amount") * factor)


def flows_to_come(context: Context, rows: pl.DataFrame) -> pl.DataFrame:
    """Each row with each `amount` still to come, in units of the last digit of the sum."""
    flows = context.flows.with_columns(nth=pl.int_range(pl.len()).over("id"))
    flow = pl.lit(pl.Series(context.streams.offsets)).gather(pl.col("stream")) + pl.col("nth")
    due = pl.lit(pl.Series(context.streams.due)).gather(flow)
    return (
        rows.join(flows.rename({"date": "paid_on"}), on="id", maintain_order="left_right")
        .filter(pl.col("paid_on") > pl.col("date"))
        .with_columns(
            day=days_of(pl.col("paid_on")),
            years=(due - pl.col("today")) / DAYS_A_YEAR,
            amount=pl.col("amount") / context.term("divisor"),
        )
    )
