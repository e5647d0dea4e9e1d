"""Checks on prices."""

import polars as pl

from lastro.exact.rounding import as_written, units
from lastro.exact.scaled import to_units
from lastro.funds.nav import Grade
from lastro.market.quotes import disagreement
from lastro.policy import Policy
from lastro.pricers.book import Book
from lastro.products.federal.catalogue import NAME_PATTERN
from lastro.products.papers.events import is_cancelled
from lastro.schemas.codes import Code
from lastro.schemas.inputs import Inputs


def graded(grid: pl.DataFrame, policy: Policy) -> pl.DataFrame:
    """Flag the prices that look wrong, and add every row's `grade`."""
    tolerance = units(as_written(min(policy.controls.model_price_tolerance, 1e10)), 8)
    gap = (pl.col("units") - to_units(pl.col("model_price"))).abs()
    mismatch = Code.PRICE_MISMATCH.where(pl.col("checked") & (gap > tolerance))
    of_par = pl.col("units") / to_units(pl.col("par")) * 100
    far = Code.FAR_FROM_PAR.where(pl.col("is_paper") & (of_par < policy.controls.lowest_pct_of_par))
    return grid.with_columns(reason=pl.coalesce("reason", mismatch, far)).with_columns(
        grade=pl.when(pl.col("worth").is_null())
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
        Code.AMBIGUOUS_QUOTE: disagreement,
        Code.PRICE_MISMATCH: pl.format(
            "the published PU {} was applied, but its rate of {}% gives {}",
            "price",
            "rate_pct",
            "model_price",
        ),
        Code.FAR_FROM_PAR: pl.format(
            "its price of {} was applied, but its par is {}: check the quote's units",
            "price",
            "par",
        ),
    }
    unpriced = pl.col("worth").is_null()
    blocks = unpriced & pl.col("held")
    unchecked = (
        ~unpriced
        & ~pl.col("reason").is_in([Code.PRICE_MISMATCH, Code.FAR_FROM_PAR])
        & ~pl.col("of_desk")
    )
    prefix = pl.when(unchecked).then(pl.lit("the published PU was applied unchecked: "))
    # B3's files bring thousands of stale shares, and a swap reports for its legs.
    of_the_market = (pl.col("of_desk") & pl.col("units").is_not_null()) | book.term("is_leg")
    reported = pl.col("held") | ~of_the_market | (pl.col("reason") == Code.PRICE_MISMATCH.literal)
    rows = book.with_message(prices.filter(pl.col("reason").is_not_null(), reported), sentences)
    message = pl.concat_str(prefix, "message", ignore_nulls=True)
    return _exceptions(rows, blocks, pl.col("reason"), message)


def stray_events(tables: Inputs, dates: pl.Series) -> pl.DataFrame:
    """A warning for each name that has events but no terms, as some paper may be missing them."""
    name = pl.col("instrument")
    stray = tables.events.filter(
        ~is_cancelled,
        ~name.is_in(tables.instruments["instrument"].implode()),
        ~name.str.contains(NAME_PATTERN),
    )
    rows = dates.to_frame().join(stray.select(name.unique()), how="cross")
    why = "it has events but no terms: load them, or cancel the events of a wrong name"
    return _exceptions(rows, pl.lit(False), Code.UNKNOWN_INSTRUMENT.literal, pl.lit(why))


def opening_exceptions(openings: pl.DataFrame) -> pl.DataFrame:
    """What is wrong with the futures that were traded on their date."""
    blocks = pl.col("margin").is_null()
    return _exceptions(openings.drop_nulls("code"), blocks, pl.col("code"), pl.col("message"))


def _exceptions(
    rows: pl.DataFrame, blocks: pl.Expr, code: pl.Expr, message: pl.Expr
) -> pl.DataFrame:
    return rows.select(
        "date",
        severity=pl.when(blocks).then(pl.lit("error")).otherwise(pl.lit("warning")),
        code=code.cast(pl.String),
        instrument="instrument",
        fund=pl.lit(None, pl.String),
        message=message,
    )
