"""What needs attention on a date, by the money at stake."""

import polars as pl

from lastro.products.curves import curves_in
from lastro.schemas.codes import Code

_stake = pl.col("at_stake")
_MONEY = pl.Decimal(24, 2)


def needing_attention(
    exceptions: pl.DataFrame, lots: pl.DataFrame, funds: pl.DataFrame, earlier: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """List the blocked funds, the other exceptions by cause, and those exceptions one by one.

    At stake is a fund's NAV, or what the funds hold of an instrument or on a curve, with shorts as
    longs and futures at their notional. What has no figure is taken at its `earlier` one.
    """
    at_last_price = pl.col("quantity").cast(pl.Float64) * pl.col("last").cast(pl.Float64)
    size = pl.coalesce(pl.col("exposure", "value").cast(pl.Float64), at_last_price).abs()
    held = lots.join(earlier, on=["instrument", "basis"], how="left").with_columns(at_stake=size)
    holders = {
        "at_stake": pl.when(_stake.count() > 0).then(_stake.sum()),
        "holders": pl.col("fund").n_unique(),
    }
    curves = curves_in(pl.col("curve"))
    flagged = exceptions.filter(pl.col("code").is_in([Code.CURVE_MOVE, Code.CURVE_OUTLIER]))[
        "instrument"
    ]
    on_curves = held.drop_nulls("curve") if len(flagged) else held.clear()
    stakes = pl.concat(
        [
            held.join(exceptions, on="instrument", how="semi")
            .group_by("instrument")
            .agg(**holders),
            on_curves.select("fund", "at_stake", instrument=curves)
            .explode("instrument")
            .group_by("instrument")
            .agg(**holders),
        ]
    ).unique("instrument", keep="first")

    of_a_fund = pl.col("fund").is_not_null()
    rows = (
        exceptions.join(stakes, on="instrument", how="left")
        .join(funds.select("fund", "name", "last_nav"), on="fund", how="left")
        .with_columns(
            at_stake=pl.when(of_a_fund)
            .then(pl.col("last_nav").abs().cast(_MONEY))
            .when(pl.col("holders").is_not_null())
            .then(_stake.round(2).cast(_MONEY, strict=False))
            .otherwise(0),
            holders=pl.when(~of_a_fund).then(pl.col("holders").fill_null(0)),
            subject=pl.coalesce("fund", "instrument"),
        )
        .sort("severity", -_stake, "subject", "code", "message")
    )
    is_blocked = of_a_fund & (pl.col("severity") == "error")
    others = rows.filter(~is_blocked)
    causes = others.group_by("severity", "code").agg(
        count=pl.len(),
        # A cause may be told both of a fund and of what it holds.
        at_stake=pl.max_horizontal(_stake.filter(of_a_fund).sum(), _stake.filter(~of_a_fund).sum()),
    )
    return (
        rows.filter(is_blocked).select("fund", "name", "last_nav", "instrument", "message"),
        causes.sort("severity", -_stake, "code"),
        others.select("severity", "code", "subject", "at_stake", "holders", "message"),
    )
