"""The date's curves against the earlier ones, and its prices by source and fair-value level."""

import numpy as np
import polars as pl

from lastro.arrays.conversions import nullable
from lastro.products.legs import LEG_NAME
from lastro.schemas.vocabulary import PriceRule

_PUBLISHED = (PriceRule.PRIMARY, PriceRule.SECONDARY, PriceRule.LAST)
"""The rules whose `source` is a publisher. Others name issuers or peers by the thousand."""
FILED = "filed"
"""What stands for the rule and the level of a lot at its filed value."""
_held = pl.col("held")


def curves_against(now: pl.DataFrame, then: pl.DataFrame) -> pl.DataFrame:
    """Pair each vertex with the earlier rate of its maturity, or else one interpolated linearly."""
    days, tables = pl.col("business_days"), []
    for (name,), own in now.sort("curve", days).group_by("curve", maintain_order=True):
        earlier, rate = then.filter(curve=name).sort(days), np.full(own.height, np.nan)
        if earlier.height:
            same_maturity = own.join(earlier, on="maturity", how="left", maintain_order="left")[
                "rate_pct_right"
            ]
            between = np.interp(own["business_days"], earlier["business_days"], earlier["rate_pct"])
            rate = same_maturity.fill_null(pl.Series(np.asarray(between))).to_numpy()
        tables.append(own.with_columns(rate_before_pct=nullable(rate).round(10)))
    rows = pl.concat([now.clear().with_columns(rate_before_pct=pl.lit(None, pl.Float64)), *tables])
    return rows.select(
        *("curve", "maturity", "business_days", "rate_pct", "rate_before_pct"),
        move_bp=((pl.col("rate_pct") - pl.col("rate_before_pct")) * 100).round(2),
        source="source",
    )


def by_source_and_level(
    prices: pl.DataFrame, lots: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Count the prices of each source and level, and what is `held` at them, shorts as longs."""
    held = (
        lots.filter(pl.col("at_filed_value").is_null())
        .group_by("instrument", "basis")
        .agg(held=pl.col("value").abs().sum())
    )
    rows = (
        prices.drop_nulls("price")
        .filter(~pl.col("instrument").str.contains(LEG_NAME))
        .join(held, on=["instrument", "basis"], how="left")
        .with_columns(source=pl.when(pl.col("rule").is_in(_PUBLISHED)).then("source"))
    )
    filed = (
        lots.filter("at_filed_value").group_by("instrument").agg(held=pl.col("value").abs().sum())
    )
    rows = pl.concat([rows, filed.with_columns(rule=pl.lit(FILED))], how="diagonal")
    rows = rows.with_columns(pl.col("fair_value_level").cast(pl.String).fill_null(FILED))
    share = _held.cast(pl.Float64)

    def totals(*by: str) -> pl.DataFrame:
        found = rows.group_by(by).agg(priced=pl.len(), held=_held.sum())
        return found.with_columns(share_pct=(share / share.sum() * 100).fill_nan(None).round(2))

    sources = totals("rule", "source").sort(-_held, "rule", "source")
    return sources, totals("fair_value_level").sort("fair_value_level")
