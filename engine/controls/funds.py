"""Checks on funds."""

import polars as pl

from lastro.kernels.sums import MAX_GROSS
from lastro.schemas.codes import Code

_TOO_LARGE = f"its holdings add up to R$ {MAX_GROSS:,.0f} or more: check the quantities"


def blocked_funds(nav: pl.DataFrame, names: pl.Series, of_prices: pl.DataFrame) -> pl.DataFrame:
    """One error for each blocked fund and date, with the first of its unpriced holdings.

    `names` is the instrument of each row of the grid; `of_prices` has the prices' exceptions.
    """
    errors = of_prices.filter(severity="error")
    causes = errors.group_by("date", "instrument").agg(cause=pl.min("message"))
    unpriced = pl.col("instrument").is_not_null()
    code = pl.coalesce(Code.FUND_BLOCKED.where(unpriced), Code.VALUE_TOO_LARGE.literal)
    message = pl.format("holds {}, which has no price: {}", "instrument", "cause")
    return (
        nav.filter(pl.col("status") == "blocked")
        .with_columns(instrument=pl.lit(names).gather(pl.col("culprit")))
        .join(causes, on=["date", "instrument"], how="left")
        .select(
            "date",
            severity=pl.lit("error"),
            code=code.cast(pl.String),
            instrument="instrument",
            fund="fund",
            message=message.fill_null(_TOO_LARGE),
        )
    )


def funds_without_positions(
    funds: pl.DataFrame, nav: pl.DataFrame, dates: pl.Series
) -> pl.DataFrame:
    """A warning for each date on which a fund has shares outstanding, but no positions yet."""
    valued_from = nav.group_by("fund").agg(valued_from=pl.col("date").min())
    until = pl.min_horizontal(pl.col("date").shift(-1).over("fund"), "valued_from")
    return (
        funds.join(valued_from, on="fund", how="left")
        .sort("date")
        .with_columns(until=until.fill_null(pl.date(9999, 1, 1)))
        .with_columns(
            first=pl.lit(dates).search_sorted(pl.col("date"), "left"),
            stop=pl.lit(dates).search_sorted(pl.col("until"), "left"),
        )
        .filter(pl.col("shares") > 0, pl.col("first") < pl.col("stop"))
        .select("fund", day=pl.int_ranges("first", "stop"))
        .explode("day")
        .select(
            date=pl.lit(dates).gather(pl.col("day")),
            severity=pl.lit("warning"),
            code=Code.NO_POSITIONS.literal.cast(pl.String),
            instrument=pl.lit(None, pl.String),
            fund="fund",
            message=pl.lit("it has shares but no positions, so it has no NAV: load its positions"),
        )
    )
