"""The lots behind each NAV, valued one by one."""

import polars as pl

from lastro.exact.scaled import divide_toward_zero, from_wide_units
from lastro.funds.nav import OPENING
from lastro.policy import Policy
from lastro.schemas.outputs import OUTPUTS, Holdings

_PER_CENT = 10**14
"""Quantity times price has 16 decimals."""


def holdings(
    positions: pl.DataFrame,
    prices: pl.DataFrame,
    openings: pl.DataFrame,
    nav: pl.DataFrame,
    policy: Policy,
) -> pl.DataFrame:
    """The `holdings` table. A lot of quantity zero is not a holding."""

    def times_quantity(each: pl.Expr) -> pl.Expr:
        product = pl.col("quantity").to_physical() * each.to_physical()
        if policy.funds.value_rounding == "round":
            product += product.sign() * (_PER_CENT // 2)
        return from_wide_units(divide_toward_zero(product, _PER_CENT), 2, 24)

    lots = positions.filter(pl.col("quantity") != 0).rename({"date": "positions_date"})
    opened = openings.select(*OPENING, positions_date="date", margin="unit_value", opens=True)
    return (
        nav.join(lots, on=["fund", "positions_date"])
        .join(
            prices.select("date", "instrument", "price", "unit_value", "notional"),
            on=["date", "instrument"],
            how="left",
        )
        .join(opened, on=[*OPENING, "positions_date"], how="left", nulls_equal=True)
        .with_columns(
            value=times_quantity(pl.when("opens").then("margin").otherwise("unit_value")),
            exposure=times_quantity(pl.col("notional")),
        )
        .select(Holdings.column_names())
        .sort(OUTPUTS["holdings"].order)
    )
