"""Checks on prices."""

import polars as pl

from lastro.exact.rounding import as_written, units
from lastro.exact.scaled import to_units
from lastro.funds.nav import Grade
from lastro.policy import Policy
from lastro.pricers.book import Book
from lastro.schemas.codes import Code


def graded(grid: pl.DataFrame, policy: Policy) -> pl.DataFrame:
    """Flag each published PU that its own rate does not give, and add every row's `grade`."""
    tolerance = units(as_written(min(policy.controls.model_price_tolerance, 1e10)), 8)
    gap = (pl.col("units") - to_units(pl.col("model_price"))).abs()
    mismatch = Code.PRICE_MISMATCH.where(pl.col("checked") & (gap > tolerance))
    return grid.with_columns(reason=pl.coalesce("reason", mismatch)).with_columns(
        grade=pl.when(pl.col("units").is_null())
        .then(Grade.BLOCKED)
        .when(pl.col("reason").is_not_null())
        .then(Grade.WARNING)
        .otherwise(Grade.OK)
        .cast(pl.Int8)
    )


def price_exceptions(prices: pl.DataFrame, book: Book) -> pl.DataFrame:
    """One exception for each price with a `reason`: an error if it is missing and `held`."""
    maturity = book.term("end")
    sentences = {
        Code.MATURED: pl.when("held")
        .then(pl.format("it matured on {}: load positions that no longer hold it", maturity))
        .otherwise(pl.format("it is quoted, but matured on {}", maturity)),
        Code.AMBIGUOUS_QUOTE: pl.format(
            "its sources disagree ({}): rank them in the policy's quotes.sources", "rivals"
        ),
        Code.PRICE_MISMATCH: pl.format(
            "the published PU {} was applied, but its rate of {}% gives {}",
            "price",
            "rate_pct",
            "model_price",
        ),
    }
    unpriced = pl.col("units").is_null()
    blocks = unpriced & pl.col("held")
    unchecked = ~unpriced & (pl.col("reason") != Code.PRICE_MISMATCH.literal)
    prefix = pl.when(unchecked).then(pl.lit("the published PU was applied unchecked: "))
    return book.with_message(prices.filter(pl.col("reason").is_not_null()), sentences).select(
        "date",
        severity=pl.when(blocks).then(pl.lit("error")).otherwise(pl.lit("warning")),
        code=pl.col("reason").cast(pl.String),
        instrument="instrument",
        fund=pl.lit(None, pl.String),
        message=pl.concat_str(prefix, "message", ignore_nulls=True),
    )
