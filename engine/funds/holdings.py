"""The lots behind each NAV, valued one by one."""

import polars as pl

from lastro.exact.scaled import divide_toward_zero, from_wide_units
from lastro.frames import collected
from lastro.policy import Policy
from lastro.schemas.codes import BARRING
from lastro.schemas.inputs import TRADED_AT
from lastro.schemas.outputs import Holdings

HELD_TO_MATURITY = ["instrument", "htm_rate_pct"]
"""What tells one price at a purchase rate from another."""
_PER_CENT = 10**14
"""Quantity times price has 16 decimals."""


def times_quantity(each: pl.Expr, policy: Policy) -> pl.Expr:
    """Multiply the amount of one unit by the row's `quantity`, to the cent."""
    product = pl.col("quantity").to_physical() * each.to_physical()
    if policy.funds.value_rounding == "round":
        product += product.sign() * (_PER_CENT // 2)
    return from_wide_units(divide_toward_zero(product, _PER_CENT), 2, 24)


def holdings(
    positions: pl.DataFrame,
    prices: pl.DataFrame,
    htm_prices: pl.DataFrame,
    openings: pl.DataFrame,
    nav: pl.DataFrame,
    policy: Policy,
) -> pl.DataFrame:
    """Give the rows of `holdings`. A lot of quantity zero is not a holding."""
    lots = positions.lazy().filter(pl.col("quantity") != 0).rename({"date": "positions_date"})
    traded = ["date", "instrument", "positions_date", "basis", *TRADED_AT]
    opened = openings.lazy().with_columns(positions_date="trade_date", basis=pl.lit("closing"))
    priced, to_maturity = ["date", "instrument", "basis"], pl.col("htm_rate_pct").is_not_null()
    at_market = pl.when("opens").then("margin").otherwise("unit_value")
    value = times_quantity(pl.when(to_maturity).then("accrued").otherwise(at_market), policy)
    as_filed = (
        value.is_null()
        & pl.all_horizontal(pl.col("filed_value", "at_filed_value").is_not_null())
        & ~pl.col("reason").is_in(BARRING).fill_null(False)
    )
    return collected(
        nav.lazy()
        .select("date", "fund", "positions_date", "basis", "at_filed_value")
        .join(lots, on=["fund", "positions_date"])
        .join(
            prices.lazy().select(*priced, "price", "unit_value", "notional", "reason"),
            on=priced,
            how="left",
        )
        .join(
            htm_prices.lazy().rename({"price": "accrued"}),
            on=["date", *HELD_TO_MATURITY],
            how="left",
        )
        .join(
            opened.select(*traded, margin="unit_value", opens=True),
            on=traded,
            how="left",
            nulls_equal=True,
        )
        .with_columns(
            price=pl.when(to_maturity).then("accrued").otherwise("price"),
            value=pl.when(as_filed)
            .then(pl.col("filed_value").cast(pl.Decimal(24, 2)))
            .otherwise(value),
            at_filed_value=pl.when(as_filed).then(True),
            market_value=times_quantity(pl.when(to_maturity).then(at_market), policy),
            exposure=times_quantity(pl.col("notional"), policy),
        )
        .select(Holdings.column_names())
    )
