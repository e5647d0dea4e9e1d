"""The lots behind each NAV, valued one by one."""

import polars as pl

from lastro.exact.scaled import divide_toward_zero, from_wide_units
from lastro.policy import Policy
from lastro.schemas.outputs import OUTPUTS, Holdings

_PER_CENT = 10**14
"""Quantity times price has 16 decimals."""


def holdings(
    positions: pl.DataFrame, prices: pl.DataFrame, nav: pl.DataFrame, policy: Policy
) -> pl.DataFrame:
    """The `holdings` table. A lot of quantity zero is not a holding."""
    product = pl.col("quantity").to_physical() * pl.col("price").to_physical()
    if policy.funds.value_rounding == "round":
        product += product.sign() * (_PER_CENT // 2)
    lots = positions.filter(pl.col("quantity") != 0).rename({"date": "positions_date"})
    return (
        nav.join(lots, on=["fund", "positions_date"])
        .join(prices, on=["date", "instrument"], how="left")
        .with_columns(value=from_wide_units(divide_toward_zero(product, _PER_CENT), 2, 24))
        .select(Holdings.column_names())
        .sort(OUTPUTS["holdings"].order)
    )
